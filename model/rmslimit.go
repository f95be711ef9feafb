package model

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// RMSLimit requires that the long-run root mean square of a state or an input be at most Limit.
type RMSLimit struct {
	Signal string
	Limit  float64
}

// RMSLimits are limits on different signals. Those of a network bind each loop that has a signal of the name.
type RMSLimits []RMSLimit

// All returns the limits. l may be nil.
func (l *RMSLimits) All() []RMSLimit {
	if l == nil {
		return nil
	}
	return *l
}

// With returns new limits, in which the given one replaces any other on its signal. l may be nil.
func (l *RMSLimits) With(limit RMSLimit) *RMSLimits {
	others := slices.DeleteFunc(slices.Clone(l.All()), func(old RMSLimit) bool { return old.Signal == limit.Signal })
	return new(RMSLimits(append(others, limit)))
}

func (l *RMSLimits) validate() error {
	for _, one := range l.All() {
		if !(one.Limit >= 0 && one.Limit < math.Inf(1)) {
			return &FieldError{"rms", fmt.Sprintf("is %v for %s; give a finite limit of 0 or more", one.Limit, one.Signal)}
		}
	}
	return nil
}

// CheckNames returns a [*FieldError] for a limit on a signal that none of the loops has. l may be nil.
func (l *RMSLimits) CheckNames(loops []Loop) error {
	for _, one := range l.All() {
		has := func(loop Loop) bool {
			_, known := loop.Plant.Signal(one.Signal)
			return known
		}
		if !slices.ContainsFunc(loops, has) {
			return &FieldError{"rms", fmt.Sprintf("there is no state or input %q; use one of %s, or name them with the plant's keys states and inputs", one.Signal, signalsText(loops))}
		}
	}
	return nil
}

// signalsText lists the first few names of the loops' signals.
func signalsText(loops []Loop) string {
	const most = 16
	var names []string
	for _, loop := range loops {
		for _, signal := range loop.Plant.Signals() {
			switch {
			case slices.Contains(names, signal.Name):
			case len(names) == most:
				return strings.Join(names, ", ") + ", …"
			default:
				names = append(names, signal.Name)
			}
		}
	}
	return strings.Join(names, ", ")
}

// LimitsRMS reports whether the network or any loop has a limit on an RMS.
func (n *Network) LimitsRMS() bool {
	return n.Require.RMS != nil || slices.ContainsFunc(n.Loops, func(l Loop) bool { return l.Require.RMS != nil })
}

// RMSLimits returns the limits that bind loop i: the network's on the signals that it has, and then its own.
func (n *Network) RMSLimits(i int) []RMSLimit {
	lacks := func(limit RMSLimit) bool {
		_, known := n.Loops[i].Plant.Signal(limit.Signal)
		return !known
	}
	return slices.DeleteFunc(slices.Concat(n.Require.RMS.All(), n.Loops[i].Require.RMS.All()), lacks)
}
