// Package random is the simulator's source of random numbers: SplitMix64 (Steele,
// Lea and Flood), whose streams cost nothing to make and whose draws inline.
// math/rand draws through an interface, which would be a third of a slot's time.
package random

import "math/bits"

// Stream is a sequence of random numbers.
type Stream struct{ state uint64 }

// New returns the stream that a seed and a path of keys name. Different names give independent streams.
func New(seed uint64, keys ...uint64) Stream {
	s := Stream{seed}
	s.state = s.Uint64()
	for _, key := range keys {
		s.state ^= key
		s.state = s.Uint64()
	}
	return s
}

// Uint64 returns 64 random bits.
func (s *Stream) Uint64() uint64 {
	s.state += increment
	return mix(s.state)
}

const increment = 0x9e3779b97f4a7c15

func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Float64 is uniform on [0, 1).
func (s *Stream) Float64() float64 { return float64(int64(s.Uint64()>>11)) * 0x1p-53 }

// IntN is uniform on 0..n−1, to within n/2⁶⁴.
func (s *Stream) IntN(n int) int {
	k, _ := bits.Mul64(s.Uint64(), uint64(n))
	return int(k)
}
