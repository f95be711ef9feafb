package packetlog

import (
	"testing"

	"github.com/stabcheck/stabcheck/internal/testnet"
)

// The counts are those that come with the logs. A count of 0 is not given there.
func TestPublicLogs(t *testing.T) {
	for _, c := range []struct {
		file                     string
		delivered, sent, longest int64
		period                   float64
	}{
		{"wifi-mesh-ping.txt", 1165, 1500, 28, 0.2},
		{"wifi-mesh-ping-duplicates.txt", 1198, 1500, 0, 0.2},
		{"uwb-nlos-anchor3.csv", 2186, 2592, 11, 0.1},
		{"uwb-nlos-anchor12.csv", 2401, 2592, 9, 0.1},
		{"rutgers-sdec1-6.txt", 299, 301, 0, 0},
		{"sigfox.txt", 904, 1000, 4, 0},
		{"tsch-source-5.txt", 0, 1187, 9, 0},
		{"tsch-source-6.txt", 0, 1182, 56, 0},
		{"xandem-median-link-tx1-rx8.txt", 0, 5080, 21, 0},
	} {
		log, err := Read(t.Context(), testnet.Outside(t, "logs", c.file), Options{})
		if err != nil {
			t.Error(err)
			continue
		}
		runs := log.Runs
		t.Log(c.file, log.Account, log.Doubts, runs.Persistence(0.01), runs.Rhythm(runs.Persistence(0.01).Upper))
		if runs.Sent() != c.sent || c.delivered > 0 && runs.Delivered() != c.delivered || c.longest > 0 && runs.Longest() != c.longest {
			t.Errorf("%s has %d/%d and a longest burst of %d, want %v", c.file, runs.Delivered(), runs.Sent(), runs.Longest(), c)
		}
		if log.Period < 0.97*c.period || log.Period > 1.03*c.period {
			t.Errorf("%s has the period %v, want %v", c.file, log.Period, c.period)
		}
	}
}

func TestPublicNetworkLog(t *testing.T) {
	logs, err := ReadNetwork(t.Context(), testnet.Outside(t, "logs", "mercator-packets.csv"), Options{})
	if err != nil || len(logs) != 2 {
		t.Fatal(logs, err)
	}
	for k, want := range []int64{100, 18} {
		if runs := logs[k].Runs; runs.Delivered() != want || runs.Sent() != 100 {
			t.Errorf("channel %s has %d/%d, want %d/100", logs[k].Channel, runs.Delivered(), runs.Sent(), want)
		}
	}
}
