package datafile

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
)

// IsWorkbook reports whether a table is a zip archive, as .xlsx is, and not text.
func IsWorkbook(data []byte) bool { return bytes.HasPrefix(data, []byte("PK\x03\x04")) }

// Allowance is how many more bytes the compressed parts of a file may expand to.
type Allowance struct{ left int64 }

// NewAllowance returns the allowance of one file.
func NewAllowance() *Allowance { return &Allowance{maxExpanded} }

// Limit returns a reader that fails where r would overdraw a.
func (a *Allowance) Limit(r io.Reader) io.Reader { return &limited{r, a} }

type limited struct {
	r io.Reader
	*Allowance
}

func (l *limited) Read(p []byte) (int, error) {
	n, err := l.r.Read(p)
	l.left -= int64(n)
	if l.left < 0 {
		return 0, errExpanded
	}
	return n, err
}

// OpenZip refuses an archive that says it is too large. Package zip holds each member to its word.
func OpenZip(data []byte) (*zip.Reader, error) {
	z, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, Damaged(err)
	}
	var total uint64
	for _, f := range z.File {
		total += min(f.UncompressedSize64, maxExpanded+1)
		if total > maxExpanded {
			return nil, errExpanded
		}
	}
	return z, nil
}

// Damaged explains an error met in decoding a file, unless it is one of a limit.
func Damaged(err error) error {
	if errors.Is(err, errExpanded) || errors.Is(err, ErrCells) {
		return err
	}
	return fmt.Errorf("the file is damaged or cut short (%v); save it again", err)
}
