package cases_test

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/model"
)

// readSchedule reads a case of two loops on the channels 11 and 26, beside a file s.csv.
func readSchedule(t *testing.T, schedule, table string) (model.Frame, error) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "s.csv"), []byte(table), 0o600); err != nil {
		t.Fatal(err)
	}
	text := edited(baseLinks, "links: [[0.9, 0.9], [0.9, 0.9]]\nchannels: [11, 26]\nschedule: "+schedule+"\n")
	c, err := cases.Parse(t.Context(), filepath.Join(dir, "my.yaml"), []byte(text), cases.Options{})
	if err != nil {
		return nil, err
	}
	return c.Network.Schedule, nil
}

func TestEachWayToWriteASchedule(t *testing.T) {
	const idle, withSlots = model.NoLoop, "{file: s.csv, slots: 3}"
	want := model.Frame{{0, idle}, {1, 0}, {idle, idle}}
	for _, way := range [][2]string{
		{"[[left, idle], [right, left], [idle, Idle]]", ""},
		{"s.csv", "left,idle\nright,left\nidle,idle\n"},
		{"s.csv", "Ch 26;Ch 11\r\n-;left\r\nleft;right\r\n-;-\r\n"},
		{"s.csv", "slot\t11\t26\n1\tleft\t\n2\tright\tleft\n3\t\t\n"},
		{withSlots, "left,\nright,left\n,\n"},
		{withSlots, "slot,11,26\n1,right,left\n0,left,\n"},
		{withSlots, "Loop,Slot,Channel\nleft,0,11\nright,1,11\nleft,1,26\n"},
	} {
		got, err := readSchedule(t, way[0], way[1])
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %v, %v", way, got, err)
		}
	}
}

func TestAScheduleMayBeginWithAnIdleSlot(t *testing.T) {
	got, err := readSchedule(t, "s.csv", "-,-\nleft,right\n")
	if want := (model.Frame{{model.NoLoop, model.NoLoop}, {0, 1}}); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestBadSchedulesNameTheirCause(t *testing.T) {
	for way, want := range map[[2]string]string{
		{"[[left, left]]", ""}:                                "loop left on two channels",
		{"[[left, rigth]]", ""}:                               `did you mean "right"`,
		{"[[left]]", ""}:                                      "1 entries for 2 channels",
		{"[left, right]", ""}:                                 "flat list",
		{"[[left, ~]]", ""}:                                   "empty or null",
		{"[]", ""}:                                            "empty",
		{"s.csv", "left,\nright,left\n,\n"}:                   "add slots",
		{"s.csv", "left,right\nright,left\n,\n,\n"}:           "line 3 has only blank cells",
		{"s.csv", ",\nleft,right\n"}:                          "line 1 has only blank cells",
		{"s.csv", "left,right\n\nright,left\n"}:               "blank row",
		{"s.csv", "slot,11,26\n0,left,right\n5,right,left\n"}: "outside a frame of 2 slots",
		{"s.csv", "slot,11,26\n1,left,right\n1,right,left\n"}: "has a row already",
		{"s.csv", "slot,11,12\n0,left,right\n"}:               "not the name of a channel",
		{"s.csv", "slot,channel,loop\n0,11,left\n"}:           "how long the frame is",
		{"s.csv", "left,right\nleft,middle\n"}:                `no loop "middle"`,
		{"{file: s.csv, slots: 2}", "slot,channel,loop\n0,11,left\n0,11,right\n"}: "listed twice",
		{"{file: s.csv, slots: 2}", "slot,channel,loop\n0,11,left\n0,26,left\n"}:  "loop left on two channels",
	} {
		_, err := readSchedule(t, way[0], way[1])
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", way, err, want)
		}
	}
}
