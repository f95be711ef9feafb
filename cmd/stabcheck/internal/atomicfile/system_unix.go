//go:build unix

package atomicfile

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/unix"
)

// duplicate shares the descriptor's position in its file. Opening /dev/fd/N anew would
// not, on Linux, and later output to the descriptor would then overwrite this one.
func duplicate(descriptor int, name string) (*os.File, error) {
	fd, err := unix.FcntlInt(uintptr(descriptor), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fd), name), nil
}

func descriptorWritable(descriptor int) error {
	// Go marks all that it opens itself as close-on-exec, and nothing inherited has that mark.
	flags, err := unix.FcntlInt(uintptr(descriptor), unix.F_GETFD, 0)
	if err != nil || flags&unix.FD_CLOEXEC != 0 {
		return fmt.Errorf("descriptor %d is not open", descriptor)
	}
	status, err := unix.FcntlInt(uintptr(descriptor), unix.F_GETFL, 0)
	if err != nil || status&unix.O_ACCMODE == unix.O_RDONLY {
		return fmt.Errorf("descriptor %d is not open for writing", descriptor)
	}
	return nil
}

func mayWrite(path string) bool { return unix.Access(path, unix.W_OK) == nil }

// mayReplace applies the rule of a sticky folder such as /tmp, where only an owner may replace a file.
func mayReplace(path string, file fs.FileInfo) bool {
	folder, err := os.Stat(filepath.Dir(path))
	if err != nil || folder.Mode()&fs.ModeSticky == 0 {
		return true
	}
	user := os.Geteuid()
	fileOwner, _ := owner(file)
	folderOwner, _ := owner(folder)
	return user == 0 || user == fileOwner || user == folderOwner
}

// keepOwner gives f the group and the owner of the file that it replaces, as far as this user may.
func keepOwner(f *os.File, old fs.FileInfo) {
	const unchanged = -1
	user, group := owner(old)
	_ = f.Chown(unchanged, group)
	_ = f.Chown(user, unchanged)
}

func owner(info fs.FileInfo) (user, group int) {
	stat := info.Sys().(*syscall.Stat_t)
	return int(stat.Uid), int(stat.Gid)
}
