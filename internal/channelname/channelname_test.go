package channelname

import (
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck/model"
)

func TestNamesAndPlaces(t *testing.T) {
	net := &model.Network{Links: [][]float64{make([]float64, 5)}, ChannelNames: []string{"2", "0", "26", "4", "Zigbee"}}
	for text, want := range map[string]int{
		"1": 0, "2": 1, "#2": 1, "ch2": 0, "Channel 02": 0, "0": 1, "ch 0": 1, "26": 2, "Ch 26": 2, "4": 3, "zigbee": 4,
		"6": -1, "#26": -1, "ch1": -1, "": -1,
	} {
		j, err := Find(net, text)
		if err != nil {
			j = -1
		}
		if j != want {
			t.Errorf("%q: got %d, %v, want %d", text, j, err, want)
		}
		if warning := Clash(net, "link:a:"+text); (warning != "") != (text == "2") {
			t.Errorf("%q: the warning is %q", text, warning)
		}
	}
	if warning := Clash(net, "channel:2"); !strings.Contains(warning, "which is channel 0; write channel:ch2") || Clash(net, "loop:2") != "" {
		t.Errorf("got %q", warning)
	}
}
