package random

import (
	"math"
	"sync"
)

// The ziggurat of Marsaglia and Tsang covers exp(−x²/2) with layers of equal area.
const (
	layers    = 256
	tailStart = 3.6541528853610088
	layerArea = 4.928673233974655e-3
)

type ziggurat struct{ edge, height [layers + 1]float64 }

var tables = sync.OnceValue(func() *ziggurat {
	z := new(ziggurat)
	z.edge[1], z.height[1] = tailStart, math.Exp(-tailStart*tailStart/2)
	z.edge[0] = layerArea / z.height[1]
	for k := 2; k < layers; k++ {
		z.height[k] = z.height[k-1] + layerArea/z.edge[k-1]
		z.edge[k] = math.Sqrt(-2 * math.Log(z.height[k]))
	}
	z.height[layers] = 1
	return z
})

// point turns 8 of the bits into a layer, and 24 into a place across it.
func (z *ziggurat) point(bits uint32) (layer int, x float64) {
	layer = int(uint8(bits))
	return layer, float64(int32(bits)>>7|1) * 0x1p-24 * z.edge[layer]
}

// Normals fills dst, whose length must be even, with standard normal numbers.
func (s *Stream) Normals(dst []float64) {
	z := tables()
	for k := 1; k < len(dst); k += 2 {
		bits := s.Uint64()
		i, x := z.point(uint32(bits))
		j, y := z.point(uint32(bits >> 32))
		dst[k-1], dst[k] = x, y
		if math.Abs(x) >= z.edge[i+1] {
			dst[k-1] = s.overhang(z, i, x)
		}
		if math.Abs(y) >= z.edge[j+1] {
			dst[k] = s.overhang(z, j, y)
		}
	}
}

// overhang settles a point that may lie above the curve.
func (s *Stream) overhang(z *ziggurat, layer int, x float64) float64 {
	for ; math.Abs(x) >= z.edge[layer+1]; layer, x = z.point(uint32(s.Uint64())) {
		for layer == 0 {
			beyond := -math.Log(1-s.Float64()) / tailStart
			if -2*math.Log(1-s.Float64()) >= beyond*beyond {
				return math.Copysign(tailStart+beyond, x)
			}
		}
		if z.height[layer]+s.Float64()*(z.height[layer+1]-z.height[layer]) < math.Exp(-x*x/2) {
			break
		}
	}
	return x
}
