package cases_test

import (
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck/cases"
)

func TestAListOfPriorities(t *testing.T) {
	read := func(text, list string) (*cases.Case, error) {
		return cases.Parse(t.Context(), "my.yaml", []byte(strings.Replace(text, baseLinks, baseLinks+"priorities: "+list+"\n", 1)), cases.Options{})
	}
	plain := edited(baseLinks, baseLinks)
	c, err := read(edited("name: left,", "name: left, priority: 9,"), "[4, 1.5]")
	if err != nil {
		t.Fatal(err)
	}
	if loops := c.Network.Loops; loops[0].Priority != 4 || loops[1].Priority != 1.5 || len(c.Warnings) != 1 {
		t.Errorf("%+v, with the warnings %q", loops, c.Warnings)
	}
	for list, want := range map[string]string{"[4]": "1 entries for 2 loops", "4": "a list", "[4, 0]": "positive factor", "[4, ~]": "priorities"} {
		if _, err := read(plain, list); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", list, err)
		}
	}
}
