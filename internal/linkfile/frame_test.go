package linkfile

import (
	"testing"

	"github.com/stabcheck/stabcheck/model"
)

func twoByTwoNetwork() *model.Network {
	return &model.Network{Loops: []model.Loop{{Name: "left"}, {Name: "right"}}, Links: [][]float64{{1, 1}, {1, 1}}, ChannelNames: []string{"11", "26"}}
}

func FuzzFrame(f *testing.F) {
	f.Add("slot,11,26\n0,left,idle\n1,-,right\n", uint8(0))
	f.Add("slot;channel;loop\n0;11;left\n2;26;right\n", uint8(4))
	f.Add("left,right\nidle,left\n", uint8(0))
	f.Fuzz(func(t *testing.T, text string, slots uint8) {
		frame, err := ReadFrame([]byte(text), "", int(slots), twoByTwoNetwork())
		if err == nil && (len(frame) == 0 || slots > 0 && len(frame) != int(slots)) {
			t.Fatalf("a frame of %d slots, where %d were given", len(frame), slots)
		}
		for _, row := range frame {
			if len(row) != 2 || min(row[0], row[1]) < model.NoLoop || max(row[0], row[1]) > 1 {
				t.Fatalf("the row %v", row)
			}
		}
	})
}

func FuzzBursts(f *testing.F) {
	f.Add("loop,ch26,ch11\nright,2,independent\nleft,3.5,10/3\n")
	f.Add("2;3\n4,5;5\n")
	f.Fuzz(func(t *testing.T, text string) {
		table, err := ReadBursts([]byte(text), "", false, twoByTwoNetwork())
		if err != nil {
			return
		}
		if len(table) != 2 || len(table[0]) != 2 || len(table[1]) != 2 {
			t.Fatalf("the table %v", table)
		}
		for _, burst := range append(table[0], table[1]...) {
			if burst.Value != 0 && !(burst.Value >= 1) {
				t.Fatalf("the burst %v", burst)
			}
		}
	})
}

func TestBurstsNeedHeadingsBesideAFileOfLinks(t *testing.T) {
	_, err := ReadBursts([]byte("2,3\n4,5\n"), "", true, twoByTwoNetwork())
	wantError(t, "no headings", err, "add a first row")
}
