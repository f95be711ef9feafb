package matrixfile

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/model"
)

// Time says whether a model is continuous or discrete, in the words of the case file.
type Time string

// The times of a model. It is UnknownTime where the file does not say.
const (
	UnknownTime Time = ""
	Continuous  Time = "continuous"
	Discrete    Time = "discrete"
)

// Model is a state-space model as it was saved, with its times in seconds.
type Model struct {
	A, B, C Matrix // C has no rows where the file has none
	Time    Time
	// SampleTime is that of a discrete model, or 0 where it is unspecified.
	SampleTime float64
	// ConvertedFrom is the time unit of a continuous model whose A and B were converted to seconds.
	ConvertedFrom string
	// The names are as they were saved: some may be empty or the same, and there may be none.
	StateNames, InputNames []string
	// Warnings name what the model has that the analysis does not use.
	Warnings []string
}

// timeUnits has the seconds in each of MATLAB's units. Months and years are left out, since their length is a convention.
var timeUnits = map[string]*big.Rat{
	"nanoseconds": big.NewRat(1, 1e9), "microseconds": big.NewRat(1, 1e6), "milliseconds": big.NewRat(1, 1e3),
	"seconds": big.NewRat(1, 1), "minutes": big.NewRat(60, 1), "hours": big.NewRat(3600, 1),
	"days": big.NewRat(24*3600, 1), "weeks": big.NewRat(7*24*3600, 1),
}

// model reads s, and refuses what the plant x⁺ = Ax + Bu, y = Cx cannot stand for.
func (s stateSpace) model() (m Model, err error) {
	// Delays come first, since internal ones add columns to B.
	err = s.checkDelays()
	if err == nil {
		err = s.readMatrices(&m)
	}
	if err == nil {
		err = s.checkExplicit(m.A.Rows)
	}
	if err == nil {
		err = s.readTime(&m)
	}
	m.StateNames, m.InputNames, m.Warnings = s.part("StateName").texts(), s.part("InputName").texts(), s.unused(m.A.Rows)
	return m, err
}

func (s stateSpace) readMatrices(m *Model) error {
	for k, to := range []*Matrix{&m.A, &m.B, &m.C} {
		name := "ABC"[k : k+1]
		v := s.part(name)
		switch {
		case v == nil && s.class != "":
			return errLayout
		case v.empty() && name == "C":
			return nil
		case v == nil:
			return fmt.Errorf("it has no %s, only %s; name a model with var, or give the case A, B and C one by one", name, datafile.List(s.holders[0].fields))
		case v.empty():
			return fmt.Errorf("its %s is empty; a plant needs at least one state and one input", name)
		}
		var err error
		*to, err = v.matrix()
		if err != nil {
			return fmt.Errorf("its %s: %w", name, err)
		}
	}
	return nil
}

// isZero reports whether v is absent, empty, or numbers that are all 0.
func (v *value) isZero() bool {
	if v.empty() {
		return true
	}
	m, err := v.matrix()
	return err == nil && !slices.ContainsFunc(m.Data, func(x float64) bool { return x != 0 })
}

func (s stateSpace) checkDelays() error {
	delays := s.part("Delay")
	found := ""
	switch {
	case !s.part("InputDelay").isZero() || !delays.field("Input").isZero():
		found = "an input delay"
	case !s.part("OutputDelay").isZero() || !delays.field("Output").isZero():
		found = "an output delay"
	case !s.part("InternalDelay").isZero() || !delays.field("Internal").empty():
		found = "an internal delay"
	case !delays.field("IO").isZero() || !delays.single() && !delays.isZero():
		found = "a delay"
	}
	for _, name := range []string{"ioDelay", "ioDelayMatrix", "Td"} {
		if found == "" && !s.part(name).isZero() {
			found = "a delay, " + name
		}
	}
	if found == "" {
		return nil
	}
	return fmt.Errorf("it has %s; make the delay into states, and save absorbDelay(c2d(sys, T)), or absorbDelay(sys) if it is discrete", found)
}

// checkExplicit refuses E·x⁺ = Ax + Bu. Solving for x⁺ here would round A, and the verdict would be of another plant.
func (s stateSpace) checkExplicit(states int) error {
	v := s.part("E")
	if v.empty() {
		return nil
	}
	e, err := v.matrix()
	if err == nil && mat.Equal(e.Dense(), mat.NewDiagDense(states, slices.Repeat([]float64{1}, states))) {
		return nil
	}
	if s.class == "" {
		return errors.New("it has a matrix E, as a descriptor model does; save E\\A and E\\B, or if E is something else, give the case A, B and C one by one")
	}
	return errors.New("it is a descriptor model, with a matrix E; save ss(sys, 'explicit') instead, or the matrices of [A, B, C] = ssdata(sys)")
}

// unspecifiedTs is the Ts of a discrete model whose sample time is not known.
const unspecifiedTs = -1

func (s stateSpace) readTime(m *Model) error {
	v := s.part("Ts")
	if v.empty() && s.class != "" {
		return errLayout
	}
	if v.empty() {
		return nil
	}
	ts, err := v.matrix()
	if err != nil || len(ts.Data) != 1 || ts.Data[0] < 0 && ts.Data[0] != unspecifiedTs {
		return errors.New("its Ts is no sample time; save 0 for a continuous model, a positive time, or -1 if it is unspecified")
	}
	m.Time = Discrete
	if ts.Data[0] == unspecifiedTs {
		return nil
	}
	unit, err := s.timeUnit()
	if err != nil {
		return err
	}
	if ts.Data[0] > 0 {
		m.SampleTime = ts.scaled(timeUnits[unit]).Data[0]
		return nil
	}
	m.Time = Continuous
	if unit != "seconds" {
		perSecond := new(big.Rat).Inv(timeUnits[unit])
		m.A, m.B, m.ConvertedFrom = m.A.scaled(perSecond), m.B.scaled(perSecond), unit
	}
	return errors.Join(m.A.checkFinite(), m.B.checkFinite())
}

func (s stateSpace) timeUnit() (string, error) {
	v := s.part("TimeUnit")
	unit := strings.ToLower(strings.Join(v.texts(), " "))
	switch {
	case v.empty() || v.kind == characters && unit == "":
		return "seconds", nil
	case timeUnits[unit] == nil:
		return "", fmt.Errorf("its time unit %s has no fixed length in seconds; save chgTimeUnit(sys, 'seconds') instead", datafile.Quote(unit))
	}
	return unit, nil
}

// scaled returns m times a factor, with every entry exact.
func (m Matrix) scaled(factor *big.Rat) Matrix {
	product := zeros(m.Rows, m.Cols)
	product.Exact = model.Exact{}
	for k, x := range m.Data {
		if x != 0 {
			entry, _ := new(big.Rat).SetString(fmt.Sprint(x)) // the shortest decimal
			product.Data[k], _ = entry.Mul(entry, factor).Float64()
			product.Exact[[2]int{k / m.Cols, k % m.Cols}] = entry
		}
	}
	return product
}

// unused describes the parts of s that change no figure, or that the case replaces.
func (s stateSpace) unused(states int) []string {
	var warnings []string
	if !s.part("D").isZero() {
		// The filter knows u, so y − Du has the same innovations as the y of a plant without D.
		warnings = append(warnings, "its D is not zero, which changes no figure as long as the sensor's filter subtracts D·u from y")
	}
	if s.class == "idss" && !s.part("K").isZero() {
		warnings = append(warnings, "its noise model K is not used; the noise is that of the case's W and V")
	}
	if s.class != "" && slices.ContainsFunc([]string{"dx0", "x0", "u0", "y0"}, func(name string) bool { return !s.part(name).isZero() }) {
		warnings = append(warnings, "it has offsets; the figures are of the deviations from them, and hold only if they are an equilibrium")
	}
	if s.class == "" {
		warnings = append(warnings, s.doubtfulFields(states)...)
	}
	return warnings
}

// doubtfulFields warns of the fields of a struct that may be parts of the model, and may as well be something else.
func (s stateSpace) doubtfulFields(states int) (warnings []string) {
	for _, name := range []string{"dt", "ts", "TS", "sample_time", "SampleTime"} {
		if s.part("Ts").empty() && s.saved(name).hasShape(1, 1) {
			warnings = append(warnings, fmt.Sprintf("its %s was not read; if that is the model's sample time, or 0 for a continuous one, save it as Ts", name))
		}
	}
	if !s.saved("delay").isZero() {
		warnings = append(warnings, "its delay was not read; give that of the packets as a loop's delay, and make one of the plant into states")
	}
	for _, name := range []string{"E", "e"} {
		if states > 1 && s.part("E").empty() && s.saved(name).hasShape(states, states) {
			warnings = append(warnings, fmt.Sprintf("its %s was not read; if that is the matrix of a descriptor model, save E\\A and E\\B", name))
		}
	}
	return warnings
}

// hasShape reports whether v is a matrix of that size. v may be nil.
func (v *value) hasShape(rows, cols int) bool {
	return v != nil && v.kind == numeric && slices.Equal(v.dims, []int{rows, cols})
}
