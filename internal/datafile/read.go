package datafile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

const (
	// MaxBytes is the size of the largest file that is read.
	MaxBytes = 64 << 20
	// maxExpanded is what the compressed parts of one file may expand to.
	maxExpanded = 256 << 20
)

var errExpanded = fmt.Errorf("it expands past the limit of %d MiB; save only what the case needs", maxExpanded>>20)

// Read returns the content of a file, which may be a pipe.
func Read(ctx context.Context, path string) ([]byte, error) {
	return interruptible(ctx, func() ([]byte, error) {
		f, err := os.Open(path)
		if err != nil {
			return nil, cannotRead(path, err)
		}
		defer f.Close()
		return readAll(f, path)
	})
}

// ReadStream is Read for a stream with the given name.
func ReadStream(ctx context.Context, r io.Reader, name string) ([]byte, error) {
	return interruptible(ctx, func() ([]byte, error) { return readAll(r, name) })
}

// interruptible lets a caller leave a read that waits on a terminal or a pipe.
func interruptible(ctx context.Context, read func() ([]byte, error)) ([]byte, error) {
	var data []byte
	done := make(chan error, 1)
	go func() {
		var err error
		data, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return data, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func readAll(r io.Reader, name string) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxBytes+1))
	if err != nil {
		return nil, cannotRead(name, err)
	}
	if len(data) > MaxBytes {
		return nil, fmt.Errorf("%s is past the limit of %d MiB a file; keep only what the case needs", name, MaxBytes>>20)
	}
	return data, nil
}

func cannotRead(name string, err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("cannot read %s: %w; check the path", name, err)
}
