package random

import (
	"math"
	"sync"
)

// The ziggurat of Marsaglia and Tsang covers exp(−x²/2) with layers of equal
// area. tailStart is the root at which the layers end exactly at the top.
const (
	layers    = 1024
	tailStart = 4.0388498461095045
	layerArea = 0.0012263246463530881
)

// A point is 32 bits: the low 10 choose a layer, and the rest a signed place across it.
type ziggurat struct {
	scale  [layers]float64 // from a place to x
	inner  [layers]uint32  // places nearer to 0 than this lie under the curve for certain
	height [layers + 1]float64
}

var tables = sync.OnceValue(func() *ziggurat {
	z := new(ziggurat)
	z.height[1] = math.Exp(-tailStart * tailStart / 2)
	edge, next := layerArea/z.height[1], tailStart
	for k := range layers {
		z.scale[k], z.inner[k] = edge*0x1p-22, uint32(next/edge*0x1p22)
		edge, next = next, 0
		if k+2 < layers {
			z.height[k+2] = z.height[k+1] + layerArea/edge
			next = math.Sqrt(-2 * math.Log(z.height[k+2]))
		}
	}
	z.height[layers] = 1
	return z
})

func (z *ziggurat) point(bits uint32) (x float64, certain bool) {
	layer, place := bits%layers, int32(bits)>>9|1
	return float64(place) * z.scale[layer], uint32(place)+z.inner[layer] < 2*z.inner[layer]
}

// Normals fills dst, whose length must be even, with standard normal numbers.
func (s *Stream) Normals(dst []float64) {
	z := tables()
	for len(dst) > 0 {
		var bits uint64
		dst, bits = z.fill(s, dst)
		if len(dst) > 0 {
			dst[0], dst[1] = z.settle(s, uint32(bits)), z.settle(s, uint32(bits>>32))
			dst = dst[2:]
		}
	}
}

// fill stops at the first pair of points that is in doubt, and returns it with
// what is left of dst. Having no calls, its loop stays in registers.
func (z *ziggurat) fill(s *Stream, dst []float64) (left []float64, bits uint64) {
	state, k := s.state, 1
	for ; k < len(dst); k += 2 {
		state += increment
		bits = mix(state)
		x, certain := z.point(uint32(bits))
		if !certain {
			break
		}
		y, certain := z.point(uint32(bits >> 32))
		if !certain {
			break
		}
		dst[k-1], dst[k] = x, y
	}
	s.state = state
	return dst[k-1:], bits
}

// settle turns a point into a normal number, drawing again if it lies above the curve.
func (z *ziggurat) settle(s *Stream, bits uint32) float64 {
	for ; ; bits = uint32(s.Uint64()) {
		x, certain := z.point(bits)
		if certain {
			return x
		}
		layer := bits % layers
		for layer == 0 {
			beyond := -math.Log(1-s.Float64()) / tailStart
			if -2*math.Log(1-s.Float64()) >= beyond*beyond {
				return math.Copysign(tailStart+beyond, x)
			}
		}
		if z.height[layer]+s.Float64()*(z.height[layer+1]-z.height[layer]) < math.Exp(-x*x/2) {
			return x
		}
	}
}
