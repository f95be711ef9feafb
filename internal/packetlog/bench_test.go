package packetlog

import "testing"

// BenchmarkRead reads a million packets in each format. The bytes allocated do not depend on their number.
func BenchmarkRead(b *testing.B) {
	const packets = 1_000_000
	for _, s := range samples(burstyOutcomes(0, packets)) {
		b.Run(s.name, func(b *testing.B) {
			b.ReportAllocs()
			b.SetBytes(int64(len(s.text)))
			for b.Loop() {
				log, err := readText(s.text, s.options)
				if err != nil || log.Runs.Sent() != packets {
					b.Fatal(log.Account, err)
				}
			}
		})
	}
}
