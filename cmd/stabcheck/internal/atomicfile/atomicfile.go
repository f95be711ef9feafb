// Package atomicfile writes output files whole or not at all.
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

// Check reports why path cannot be an output, so that a command can refuse before it works.
func Check(path string, inputs []string) error {
	if path == "" {
		return errors.New("an output file needs a name")
	}
	out, err := os.Stat(path)
	if err != nil {
		if dir, err := os.Stat(filepath.Dir(path)); err != nil || !dir.IsDir() {
			return fmt.Errorf("cannot write %s: there is no folder %s; create it first", path, filepath.Dir(path))
		}
		return nil
	}
	if !out.Mode().IsRegular() {
		return fmt.Errorf("cannot write %s: it is not a regular file; name a file", path)
	}
	for _, input := range inputs {
		if in, err := os.Stat(input); err == nil && os.SameFile(in, out) {
			return fmt.Errorf("will not write over the input %s; choose another name", input)
		}
	}
	return nil
}

// Write replaces path with what write produces, unless path is one of the
// inputs. If anything fails, path is left as it was.
func Write(path string, inputs []string, write func(io.Writer) error) error {
	if err := Check(path, inputs); err != nil {
		return err
	}
	target := path
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		target = resolved
	}
	if err := replace(target, write); err != nil {
		// The temporary file's name would only confuse.
		if inner, ok := err.(*fs.PathError); ok {
			err = inner.Err
		}
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

func replace(path string, write func(io.Writer) error) error {
	// Unlike os.CreateTemp, this leaves the permissions to the user's umask.
	name := filepath.Join(filepath.Dir(path), fmt.Sprintf(".stabcheck-%x.tmp", rand.Uint64()))
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	defer os.Remove(name)
	defer f.Close()

	if old, err := os.Stat(path); err == nil {
		if err := f.Chmod(old.Mode().Perm()); err != nil {
			return err
		}
	}
	w := bufio.NewWriterSize(f, 1<<16)
	if err := write(w); err != nil {
		return err
	}
	for _, step := range []func() error{w.Flush, f.Sync, f.Close} {
		if err := step(); err != nil {
			return err
		}
	}
	return os.Rename(name, path)
}
