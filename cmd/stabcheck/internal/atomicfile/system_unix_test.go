//go:build unix

package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

func wantMode(t *testing.T, path string, mask, want fs.FileMode) {
	t.Helper()
	info, err := os.Lstat(path)
	must(t, err)
	if info.Mode()&mask != want {
		t.Errorf("%s has the mode %v, want %v", path, info.Mode(), want)
	}
}

// inherited opens a file as a shell would for a redirection, and returns the descriptor and its name.
func inherited(t *testing.T, path string, flags int) (int, string) {
	fd, err := unix.Open(path, flags, 0)
	must(t, err)
	t.Cleanup(func() { unix.Close(fd) })
	return fd, fmt.Sprint("/dev/fd/", fd)
}

func TestLinksAreFollowedAndModesKept(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("deep/er", 0o777))
	must(t, os.Symlink("deep/er", "short"))
	must(t, os.Symlink("../file", "deep/er/link"))
	if !Collide("short/link", "deep/file") || !Collide("short/../file", "deep/file") || Collide("short/link", "file") {
		t.Error("the names of a file that is yet to be made are confused")
	}
	must(t, Write("short/link", nil, put("first", nil)))
	must(t, os.Chmod("deep/file", 0o662))
	must(t, Write("short/link", nil, put("second", nil)))
	wantContent(t, "deep/file", "second")
	wantMode(t, "deep/file", fs.ModePerm, 0o662)
	wantMode(t, "deep/er/link", fs.ModeType, fs.ModeSymlink)

	must(t, os.Link("deep/file", "hard"))
	if !Collide("hard", "short/link") || Collide(os.DevNull, os.DevNull) {
		t.Error("hard links must collide, and the null device must not")
	}
	wantRefusal(t, Check("hard", []string{"short/link"}), "the input")
	must(t, os.Symlink("cycle", "cycle"))
	wantRefusal(t, Check("cycle", nil), "form a cycle")
}

func TestDescriptorsAreWrittenThrough(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, flags := range []int{unix.O_APPEND, unix.O_TRUNC} {
		must(t, os.WriteFile("log", nil, 0o666))
		fd, name := inherited(t, "log", unix.O_WRONLY|flags)
		_, err := unix.Write(fd, []byte("before "))
		must(t, err)
		wantRefusal(t, Write(name, nil, put("half", errors.New("midway"))), "midway")
		wantRefusal(t, Check(name, []string{"log"}), "the input")
		must(t, Write(name, nil, put("output", nil)))
		_, err = unix.Write(fd, []byte(" after"))
		must(t, err)
		wantContent(t, "log", "before output after")
	}
	_, name := inherited(t, "log", unix.O_RDONLY)
	wantRefusal(t, Check(name, nil), "not open for writing")
	_, name = inherited(t, "log", unix.O_WRONLY|unix.O_CLOEXEC)
	wantRefusal(t, Check(name, nil), "not open")
	wantRefusal(t, Check("/dev/fd/987", nil), "not open")
}

func TestPipeIsWrittenThrough(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, unix.Mkfifo("pipe", 0o666))
	must(t, Check("pipe", nil)) // it must not wait for a reader
	reader, err := os.OpenFile("pipe", os.O_RDONLY|unix.O_NONBLOCK, 0)
	must(t, err)
	defer reader.Close()
	must(t, Write("pipe", nil, put("through", nil)))
	data, err := io.ReadAll(reader)
	if err != nil || string(data) != "through" {
		t.Errorf("read %q: %v", data, err)
	}
	wantMode(t, "pipe", fs.ModeType, fs.ModeNamedPipe)
}

func TestUnwritableFolderIsFoundBeforehand(t *testing.T) {
	if os.Geteuid() == 0 {
		t.Skip("the superuser can write in any folder")
	}
	t.Chdir(t.TempDir())
	must(t, os.Mkdir("locked", 0o555))
	wantRefusal(t, Check("locked/out", nil), "no file can be made")
}

func TestOwnerIsKept(t *testing.T) {
	t.Chdir(t.TempDir())
	const other = 4321
	must(t, os.WriteFile("out", nil, 0o600))
	if err := os.Chown("out", other, other); err != nil {
		t.Skip("this user cannot give a file away")
	}
	must(t, Write("out", nil, put("new", nil)))
	info, err := os.Stat("out")
	must(t, err)
	user, group := owner(info)
	if user != other || group != other {
		t.Errorf("it belongs to %d:%d", user, group)
	}
}
