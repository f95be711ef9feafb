package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
)

const (
	// maxLinks ends the search in a cycle of symbolic links. It is Linux's own limit.
	maxLinks     = 40
	noDescriptor = -1
)

// descriptorPath matches the names of open descriptors, with the process (on Linux) and the number.
var descriptorPath = regexp.MustCompile(`^(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd/(\d+)$`)

// target is what the name of an output stands for.
type target struct {
	path       string      // with symbolic links followed
	info       fs.FileInfo // nil if there is nothing there yet
	stream     bool        // it is written through, and not replaced
	descriptor int         // of this process, or noDescriptor
}

// IsStream reports whether path is a device, a pipe or an open descriptor, and so cannot be read back or removed.
func IsStream(path string) bool {
	t, err := resolve(path)
	return err == nil && t.stream && !t.info.IsDir()
}

// resolve follows symbolic links one at a time. filepath.EvalSymlinks would fail on a link to a
// file that is yet to be made, and would run through /dev/stdout to the log that is behind it.
func resolve(path string) (target, error) {
	for range maxLinks {
		dir, name := filepath.Split(path)
		dir, err := realFolder(dir)
		if err != nil {
			return target{}, err
		}
		path = filepath.Join(dir, name)
		match := descriptorPath.FindStringSubmatch(path)
		if match != nil {
			return descriptorTarget(path, match[1], match[2])
		}
		link, err := os.Readlink(path)
		if err != nil {
			return namedTarget(path)
		}
		path = link
		if !filepath.IsAbs(link) {
			path = dir + string(filepath.Separator) + link // Join would cancel ".." against a symbolic link
		}
	}
	return target{}, errors.New("its symbolic links form a cycle")
}

// realFolder returns the absolute path of a folder, free of symbolic links.
func realFolder(dir string) (string, error) {
	resolved, err := filepath.EvalSymlinks(dir + ".")
	if errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("there is no folder %s; create it first", filepath.Clean(dir))
	}
	if err != nil || filepath.IsAbs(resolved) {
		return resolved, err
	}
	working, err := os.Getwd()
	if err != nil {
		return "", err
	}
	working, err = filepath.EvalSymlinks(working)
	return filepath.Join(working, resolved), err
}

func descriptorTarget(path, process, number string) (target, error) {
	info, err := os.Stat(path)
	if err != nil {
		return target{}, fmt.Errorf("descriptor %s is not open", number)
	}
	t := target{path: path, info: info, stream: true, descriptor: noDescriptor}
	if process == "" || process == strconv.Itoa(os.Getpid()) {
		t.descriptor, err = strconv.Atoi(number)
	}
	return t, err
}

func namedTarget(path string) (target, error) {
	t := target{path: path, descriptor: noDescriptor}
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return t, nil
	}
	if err != nil {
		return t, err
	}
	t.info, t.stream = info, !info.Mode().IsRegular()
	return t, nil
}
