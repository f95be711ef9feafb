//go:build !unix

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
)

// These systems have no names for descriptors, and no owners in the manner of Unix.

func duplicate(int, string) (*os.File, error) { return nil, errors.ErrUnsupported }
func descriptorWritable(int) error            { return errors.ErrUnsupported }
func mayWrite(string) bool                    { return true }
func mayReplace(string, fs.FileInfo) bool     { return true }
func keepOwner(*os.File, fs.FileInfo)         {}
