package stabcheck

// PointLoop is one loop at a point of a sweep.
type PointLoop struct {
	Name string `json:"name"`
	RMS  *RMS   `json:"rms,omitempty"`
	// GainFault says how the loop's gain fails here, if it does.
	GainFault string `json:"gain_fault,omitempty"`
}

// pointLoops returns every loop of a result, or nil if there is nothing to say of any.
func pointLoops(res *Result) []PointLoop {
	loops, wanted := make([]PointLoop, len(res.Loops)), false
	for i, loop := range res.Loops {
		loops[i] = PointLoop{Name: loop.Name, RMS: loop.RMS}
		if loop.Gain.Fails() {
			loops[i].GainFault = loop.Reason
		}
		if loop.RMS != nil {
			loop.RMS.States.forgetInfinities()
			loop.RMS.Inputs.forgetInfinities()
		}
		wanted = wanted || loop.RMS != nil || loop.Gain.Fails()
	}
	if !wanted {
		return nil
	}
	return loops
}

func (s Signals) forgetInfinities() {
	for k := range s {
		s[k].Figure.forgetInfinities()
		forgetInfinities(&s[k].PerfectLink)
	}
}

func (f *Figure) forgetInfinities() {
	forgetInfinities(&f.Estimate, &f.Lower, &f.Upper, &f.Error, &f.CILow, &f.CIHigh)
}
