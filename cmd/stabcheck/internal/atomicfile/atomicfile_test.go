package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestWriteIsWholeOrNothing(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "out")
	put := func(text string, failure error) func(io.Writer) error {
		return func(w io.Writer) error {
			_, err := io.WriteString(w, text)
			return errors.Join(err, failure)
		}
	}
	if err := Write(path, nil, put("old", nil)); err != nil {
		t.Fatal(err)
	}
	for name, err := range map[string]error{
		"a failure midway": Write(path, nil, put("half", errors.New("no"))),
		"an input":         Write(path, []string{dir + "/./out"}, put("new", nil)),
		"a folder":         Write(dir, nil, put("new", nil)),
		"no folder":        Write(filepath.Join(dir, "a", "b"), nil, put("new", nil)),
	} {
		if err == nil {
			t.Errorf("%s: no error", name)
		}
	}
	data, _ := os.ReadFile(path)
	if left, _ := os.ReadDir(dir); string(data) != "old" || len(left) != 1 {
		t.Errorf("the file holds %q, among %d files", data, len(left))
	}
}
