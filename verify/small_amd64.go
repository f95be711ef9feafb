//go:build !purego

package verify

import "golang.org/x/sys/cpu"

func (d *smallDynamics) steps(s *smallState, delivered []bool, noise *smallNoise, width, outputs int) float64 {
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		return vectorSteps(d, s, delivered, noise, width, outputs)
	}
	return d.portableSteps(s, delivered, noise, width, outputs)
}

// vectorSteps is portableSteps with a quad in each register, and four times as fast.
//
//go:noescape
func vectorSteps(d *smallDynamics, s *smallState, delivered []bool, noise *smallNoise, width, outputs int) float64
