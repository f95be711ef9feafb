package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Check reports why path cannot be an output, so that a command can refuse before it works.
func Check(path string, inputs []string) error {
	_, err := checked(path, inputs)
	return err
}

// Collide reports whether two outputs are one file, by whatever names. A terminal or
// the null device takes any number of outputs, so it collides with nothing.
func Collide(a, b string) bool {
	s, errS := resolve(a)
	t, errT := resolve(b)
	switch {
	case errS != nil || errT != nil:
		return false
	case s.info == nil || t.info == nil:
		return s.path == t.path
	}
	return os.SameFile(s.info, t.info) && s.info.Mode()&fs.ModeCharDevice == 0
}

// Replaces reports whether writing path would replace the file that f has open, and so lose what is written to f.
func Replaces(path string, f *os.File) bool {
	t, err := resolve(path)
	if err != nil || t.stream || t.info == nil {
		return false
	}
	info, err := f.Stat()
	return err == nil && os.SameFile(info, t.info)
}

func checked(path string, inputs []string) (target, error) {
	if path == "" {
		return target{}, errors.New("an output file needs a name")
	}
	t, err := resolve(path)
	if err != nil {
		return t, cannotWrite(path, err)
	}
	for _, input := range inputs {
		if t.isFile(input) {
			return t, fmt.Errorf("will not write over the input %s; choose another name", input)
		}
	}
	if err := t.writable(); err != nil {
		return t, cannotWrite(path, err)
	}
	return t, nil
}

// isFile reports whether the target is the regular file at path. A terminal may well be both input and output.
func (t target) isFile(path string) bool {
	if t.info == nil || !t.info.Mode().IsRegular() {
		return false
	}
	info, err := os.Stat(path)
	return err == nil && os.SameFile(info, t.info)
}

func (t target) writable() error {
	const writeBits = 0o222
	switch {
	case t.info == nil:
		return t.folderWritable()
	case t.info.IsDir():
		return errors.New("it is a folder; name a file")
	case t.descriptor != noDescriptor:
		return descriptorWritable(t.descriptor)
	case t.info.Mode().Perm()&writeBits == 0 || !mayWrite(t.path):
		// The mode is asked as well as the system, which lets the superuser write anything.
		return errors.New("it is read-only; make it writable, or choose another name")
	case t.info.Mode()&fs.ModeNamedPipe != 0:
		return nil // to open and close it would end its reader's input
	case t.stream:
		f, err := t.openStream()
		if err != nil {
			return err
		}
		return f.Close()
	case !mayReplace(t.path, t.info):
		return errors.New("it belongs to another user, and its folder lets only them replace it; choose another name")
	}
	return t.folderWritable()
}

// folderWritable makes a draft and removes it, since permissions do not tell of a read-only mount or a quota.
func (t target) folderWritable() error {
	f, err := t.createDraft()
	if err != nil {
		return fmt.Errorf("no file can be made in %s (%w); choose another folder", filepath.Dir(t.path), cause(err))
	}
	return errors.Join(f.Close(), os.Remove(f.Name()))
}
