package lossruns

// MostKept is how many packets at the start of a log are kept in their order, for
// replaying several logs side by side. That takes 128 KiB a link at most.
const MostKept = 1 << 20

// Opening is the outcomes of a log's first packets. It runs on over any break.
type Opening struct {
	lost   []uint64
	length int
}

func (o *Opening) add(delivered bool, n int64) {
	for ; n > 0 && o.length < MostKept; n-- {
		if o.length%64 == 0 {
			o.lost = append(o.lost, 0)
		}
		if !delivered {
			o.lost[o.length/64] |= 1 << (o.length % 64)
		}
		o.length++
	}
}

// Len returns how many packets were kept.
func (o Opening) Len() int { return o.length }

// Delivered reports whether packet k, from 0, arrived.
func (o Opening) Delivered(k int) bool { return o.lost[k/64]>>(k%64)&1 == 0 }
