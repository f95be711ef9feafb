package certificate

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

const (
	format        = "stabcheck certificate"
	latestVersion = 2
)

// version returns the first version of the format that can hold c, so that older programs read all that they can.
func (c *Certificate) version() int {
	if c.Bursts != nil || c.Frame != nil || c.Gains != nil || slices.ContainsFunc(c.Plants, func(p Plant) bool { return p.SampleTime != nil }) {
		return 2
	}
	return 1
}

type header struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

// file is a stored certificate. The digest is no part of the proof. It notices
// an edit that leaves a true proof of some other statement, such as a better link.
type file struct {
	header
	Certificate
	Digest string `json:"sha256"`
}

func (c *Certificate) digest() (string, error) {
	data, err := json.Marshal(c)
	return fmt.Sprintf("%x", sha256.Sum256(data)), err
}

// Encode returns c as JSON, with a row of a matrix to a line.
func (c *Certificate) Encode() ([]byte, error) {
	digest, err := c.digest()
	if err != nil {
		return nil, err
	}
	indented, err := json.MarshalIndent(file{header{format, c.version()}, *c, digest}, "", "  ")
	if err != nil {
		return nil, err
	}
	var data []byte
	inRow := false
	for line := range bytes.Lines(indented) {
		text := bytes.TrimSpace(line)
		entry := !bytes.ContainsAny(text, ":[]{}")
		if entry || inRow {
			data, line = data[:len(data)-1], bytes.TrimLeft(line, " ")
			if entry && inRow {
				data = append(data, ' ')
			}
		}
		data, inRow = append(data, line...), entry
	}
	data = append(data, '\n')
	return data, checkSize(data)
}

// checkSize bounds what decoding can allocate.
func checkSize(data []byte) error {
	count := func(c byte) int { return bytes.Count(data, []byte{c}) }
	if len(data) > MaxBytes || count('{') > 1<<20 || count('[') > 1<<22 || count(',') > 1<<25 {
		return fmt.Errorf("the certificate is %w: %d MiB, and 33 million numbers", ErrTooLarge, MaxBytes>>20)
	}
	return nil
}

// Decode reads a stored certificate, and returns it only if it passes [Certificate.Check].
func Decode(ctx context.Context, data []byte) (*Certificate, error) {
	if err := checkSize(data); err != nil {
		return nil, err
	}
	data = bytes.TrimPrefix(data, []byte("\uFEFF"))
	var f file
	var syntax *json.SyntaxError
	switch err := json.Unmarshal(data, &f.header); {
	case errors.As(err, &syntax) && syntax.Offset >= int64(len(data)):
		return nil, errors.New("it is truncated: the JSON stops short")
	case syntax != nil:
		return nil, fmt.Errorf("it is not JSON: at byte %d, %w", syntax.Offset, err)
	case err != nil || f.Format != format:
		return nil, errors.New("it is not a stabcheck certificate")
	case f.Version < 1 || f.Version > latestVersion:
		return nil, fmt.Errorf("it has version %d, and this stabcheck reads versions 1 to %d", f.Version, latestVersion)
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	var mistyped *json.UnmarshalTypeError
	if err := decoder.Decode(&f); errors.As(err, &mistyped) {
		return nil, fmt.Errorf("%q cannot hold a JSON %.40s", mistyped.Field, mistyped.Value)
	} else if err != nil {
		return nil, err
	}
	if f.Version != f.version() {
		return nil, fmt.Errorf("it has version %d, but what it holds is of version %d", f.Version, f.version())
	}
	if err := f.Check(ctx); err != nil {
		return nil, err
	}
	if digest, err := f.digest(); err != nil || digest != f.Digest {
		return nil, errors.New("it was changed after it was written: its sha256 does not match")
	}
	return &f.Certificate, nil
}
