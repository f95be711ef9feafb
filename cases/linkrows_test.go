package cases_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

func TestWherePicksTheRowsOfATable(t *testing.T) {
	folder := t.TempDir()
	for name, text := range map[string]string{
		"links.csv": "loop,channel,kind,note,pdr\na,11,measured,door,0.2\na,15,measured,,0.25\na,20,target,,0.9\n",
		"case.yaml": "plants: {p: {A: 1.2, B: 1, C: 1, W: 1, V: 1, Q: 1, R: 1}}\nloops: [{name: a, plant: p}]\n" +
			"links: {file: links.csv, where: {kind: measured}, ignore: [note]}\n",
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	c := load(t, filepath.Join(folder, "case.yaml"))
	if got := fmt.Sprint(c.Network.Links); got != "[[0.2 0.25]]" {
		t.Errorf("got %s", got)
	}
}
