package cases

import (
	"github.com/stabcheck/stabcheck/internal/matrixfile"
	"github.com/stabcheck/stabcheck/internal/timebase"
)

// timing says whether a plant's A and B are continuous, and what they are sampled at.
type timing struct {
	time       matrixfile.Time
	sampleTime float64 // 0 where it is not known
}

// timing joins what the case says of a plant's time with what its saved model does.
func (r *reader) timing(o object, d dynamics) (timing, error) {
	saved, err := savedTiming(o, d)
	if err != nil {
		return timing{}, err
	}
	t, err := statedTiming(o)
	if err != nil {
		return timing{}, err
	}
	if t.time == matrixfile.UnknownTime {
		t.time = saved.time
	}
	switch {
	case saved.time != matrixfile.UnknownTime && t.time != saved.time:
		return t, o.get("time").errorf("is %s, but the saved model is %s; remove the key, or save the model that you mean", t.time, saved.time)
	case t.sampleTime > 0 && saved.sampleTime > 0 && !timebase.Same(t.sampleTime, saved.sampleTime):
		return t, o.get("sample_time").errorf("is %v, but the saved model is sampled every %v s; remove the key, or resample the model with d2d", t.sampleTime, saved.sampleTime)
	case t.time == matrixfile.UnknownTime && t.sampleTime > 0:
		return t, o.get("sample_time").errorf(`it is not clear whether A and B are sampled yet; add "time: continuous" or "time: discrete"`)
	case t.time == matrixfile.Continuous && t.sampleTime == 0 && r.slot == 0:
		return t, o.get("sample_time").expected("the length of a slot, at which the continuous plant is to be sampled, here or as the case's slot")
	case t.time == matrixfile.UnknownTime && o.has("model"):
		r.warn(`%s: the model does not say whether it is continuous, and was read as discrete; add "time: discrete" or "time: continuous"`, o.field)
	}
	if saved.sampleTime > 0 {
		t.sampleTime = saved.sampleTime
	}
	stated := o.get("sample_time")
	if t.time == matrixfile.Continuous && t.sampleTime == 0 {
		t.sampleTime, stated = r.slot, r.slotPlace
	}
	return t, checkTimeUnit(o, d, stated)
}

// statedTiming reads the keys time and sample_time.
func statedTiming(o object) (t timing, err error) {
	if o.has("time") {
		word, err := o.get("time").choice(string(matrixfile.Discrete), string(matrixfile.Continuous))
		if err != nil {
			return t, err
		}
		t.time = matrixfile.Time(word)
	}
	t.sampleTime, err = optionalTime(o.get("sample_time"))
	return t, err
}

// optionalTime reads a positive time, or returns 0 if v is absent.
func optionalTime(v value) (float64, error) {
	if v.node == nil {
		return 0, nil
	}
	seconds, err := v.number(timebase.Parse)
	if err == nil && seconds <= 0 {
		err = v.expected("a positive time")
	}
	return seconds, err
}

// savedTiming returns the timing of the models that A and B come from, which must agree.
func savedTiming(o object, d dynamics) (timing, error) {
	a, b := originOf(d.A), originOf(d.B)
	known := a.Time != matrixfile.UnknownTime && b.Time != matrixfile.UnknownTime
	if known && a.Time != b.Time || a.SampleTime > 0 && b.SampleTime > 0 && !timebase.Same(a.SampleTime, b.SampleTime) {
		return timing{}, o.get("B").errorf("is of a model with another sample time than A's; take both from one model")
	}
	t := timing{a.Time, max(a.SampleTime, b.SampleTime)}
	if t.time == matrixfile.UnknownTime {
		t.time = b.Time
	}
	return t, nil
}

// checkTimeUnit refuses a bare number beside a continuous model that was converted
// to seconds. It could be meant in either unit, and the wrong one changes the verdict.
func checkTimeUnit(o object, d dynamics, sampleTime value) error {
	a, b := originOf(d.A), originOf(d.B)
	unit := max(a.ConvertedFrom, b.ConvertedFrom)
	switch {
	case unit == "":
		return nil
	case a.Time != b.Time:
		return o.errorf("only one of A and B is of the model in %s, so the unit of the other is not known; take both from the model", unit)
	}
	if !timebase.HasUnit(sampleTime.node.Value) {
		return sampleTime.errorf("has no unit, and the model's time is in %s; write one, as in 30s, 10ms or 2min", unit)
	}
	return nil
}
