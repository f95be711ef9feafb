package datafile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"

	"golang.org/x/text/transform"
)

// Open opens a file that is too long to Read whole.
func Open(path string) (*os.File, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, cannotRead(path, err)
	}
	return f, nil
}

// StreamText is Text for a file of any length, which may be gzipped. It decodes UTF-16 and
// UTF-32, and drops byte-order marks. Line ends and the bytes of a code page stay as they are.
func StreamText(r io.Reader) (io.Reader, error) {
	const enoughToTell = 512
	in := bufio.NewReader(r)
	head, err := in.Peek(enoughToTell)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if bytes.HasPrefix(head, []byte("\x1f\x8b")) {
		z, err := gzip.NewReader(in)
		if err != nil {
			return nil, Damaged(err)
		}
		in = bufio.NewReader(z)
		if head, err = in.Peek(enoughToTell); err != nil && !errors.Is(err, io.EOF) {
			return nil, Damaged(err)
		}
	}
	if enc := wideEncoding(head); enc != nil {
		in = bufio.NewReader(transform.NewReader(in, enc.NewDecoder()))
	}
	const mark = "\ufeff"
	for {
		head, _ = in.Peek(len(mark)) // the caller's first read meets any error again
		if string(head) != mark {
			return in, nil
		}
		if _, err := in.Discard(len(mark)); err != nil {
			return nil, err
		}
	}
}
