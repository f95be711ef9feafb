// Package atomicfile writes output files whole or not at all, and never at the cost of another file.
//
// A regular file is replaced by renaming a finished copy over it. A stream (a
// device, a pipe, or an open descriptor such as /dev/stdout) is written through.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

const (
	// fileBuffer makes system calls rare, since the writers send a number at a time.
	fileBuffer = 64 << 10
	// streamBuffer is how much is held back from a stream, which cannot take back what it
	// was sent. It holds any ordinary certificate or report, without holding a whole chain.
	streamBuffer = 16 << 20
)

// File is an output and the function that produces its content.
type File struct {
	Path  string
	Write func(io.Writer) error
}

// Write gives path what write produces, unless [Check] refuses it. If anything fails, a file is left as it was.
func Write(path string, inputs []string, write func(io.Writer) error) error {
	return WriteAll(inputs, File{path, write})
}

// WriteAll is [Write] for files that belong together: none is replaced until all are complete.
func WriteAll(inputs []string, files ...File) error {
	type replacement struct{ path, draft, target string }
	var replacements []replacement
	for _, file := range files {
		t, err := checked(file.Path, inputs)
		if err != nil {
			return err
		}
		if t.stream {
			if err := t.writeThrough(file.Write); err != nil {
				return cannotWrite(file.Path, err)
			}
			continue
		}
		draft, err := t.writeDraft(file.Write)
		if err != nil {
			return cannotWrite(file.Path, err)
		}
		defer os.Remove(draft) // in case it is never renamed
		replacements = append(replacements, replacement{file.Path, draft, t.path})
	}
	for _, r := range replacements {
		if err := os.Rename(r.draft, r.target); err != nil {
			return cannotWrite(r.path, err)
		}
	}
	return nil
}

// Append opens path for output that comes piece by piece, and creates it if need be.
func Append(path string) (*os.File, error) {
	t, err := checked(path, nil)
	if err != nil {
		return nil, err
	}
	if t.stream {
		return t.openStream()
	}
	return os.OpenFile(t.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
}

func (t target) writeThrough(write func(io.Writer) error) error {
	f, err := t.openStream()
	if err != nil {
		return err
	}
	defer f.Close()
	if err := writeBuffered(f, streamBuffer, write); err != nil {
		return err
	}
	return f.Close()
}

func (t target) openStream() (*os.File, error) {
	if t.descriptor != noDescriptor {
		return duplicate(t.descriptor, t.path)
	}
	return os.OpenFile(t.path, os.O_WRONLY|os.O_APPEND, 0)
}

// writeDraft writes a complete temporary file beside the target, and returns its name.
func (t target) writeDraft(write func(io.Writer) error) (name string, err error) {
	f, err := t.createDraft()
	if err != nil {
		return "", err
	}
	defer func() {
		if err != nil {
			f.Close()
			os.Remove(f.Name())
		}
	}()
	if t.info != nil {
		keepOwner(f, t.info)
		if err := f.Chmod(t.info.Mode().Perm()); err != nil {
			return "", err
		}
	}
	if err := writeBuffered(f, fileBuffer, write); err != nil {
		return "", err
	}
	if err := f.Sync(); err != nil {
		return "", err
	}
	return f.Name(), f.Close()
}

// createDraft differs from os.CreateTemp in leaving a new file's permissions to the user's umask.
func (t target) createDraft() (*os.File, error) {
	mode := fs.FileMode(0o666)
	if t.info != nil {
		mode = t.info.Mode().Perm() // the draft of a private file is private from the start
	}
	name := filepath.Join(filepath.Dir(t.path), fmt.Sprintf(".stabcheck-%x.tmp", rand.Uint64()))
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
}

func writeBuffered(f *os.File, size int, write func(io.Writer) error) error {
	w := bufio.NewWriterSize(f, size)
	if err := write(w); err != nil {
		return err
	}
	return w.Flush()
}

func cannotWrite(path string, err error) error {
	return fmt.Errorf("cannot write %s: %w", path, cause(err))
}

// cause strips the name from an error of the file system, since a draft's name would only confuse.
func cause(err error) error {
	switch err.(type) {
	case *fs.PathError, *os.LinkError:
		return errors.Unwrap(err)
	}
	return err
}
