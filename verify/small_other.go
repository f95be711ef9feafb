//go:build !amd64 || purego

package verify

func (d *smallDynamics) steps(s *smallState, delivered []bool, noise *smallNoise, width, outputs int) float64 {
	return d.portableSteps(s, delivered, noise, width, outputs)
}
