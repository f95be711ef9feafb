package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// put returns a writer of text that then fails with failure, if that is not nil.
func put(text string, failure error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return errors.Join(err, failure)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil || string(data) != want {
		t.Errorf("%s holds %q, want %q: %v", path, data, want, err)
	}
}

func wantRefusal(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("the error is %v, want %q", err, want)
	}
}

func TestWriteIsWholeOrNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, Write("out", nil, put("old", nil)))
	must(t, os.WriteFile("locked", []byte("kept"), 0o444))
	midway := put(strings.Repeat("half", fileBuffer), errors.New("midway"))

	wantRefusal(t, Write("out", nil, midway), "midway")
	wantRefusal(t, WriteAll(nil, File{"out", put("new", nil)}, File{"second", midway}), "midway")
	wantRefusal(t, Write("out", []string{"./out"}, put("new", nil)), "the input")
	wantRefusal(t, Write("locked", nil, put("new", nil)), "read-only")
	wantRefusal(t, Check(".", nil), "is a folder")
	wantRefusal(t, Check(filepath.Join("a", "b"), nil), "no folder a")
	wantRefusal(t, Check("new/", nil), "no folder new")
	wantRefusal(t, Check("out/b", nil), "cannot write")
	wantRefusal(t, Check(strings.Repeat("long", 100), nil), "cannot write")
	must(t, Check("new", nil))

	wantContent(t, "out", "old")
	wantContent(t, "locked", "kept")
	left, _ := os.ReadDir(".")
	if len(left) != 2 {
		t.Errorf("the folder holds %v", left)
	}
}
