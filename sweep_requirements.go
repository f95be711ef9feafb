package stabcheck

import "github.com/stabcheck/stabcheck/bounds"

// limitKey identifies a requirement apart from its judgement.
type limitKey struct {
	Requirement
	age int
}

func (r Requirement) key() limitKey {
	key := limitKey{Requirement: r}
	// A deadline that is a time stays the same requirement as the slot varies.
	if r.Age != nil && r.Time == 0 {
		key.age = *r.Age
	}
	key.Age, key.Value, key.From, key.To, key.Evidence, key.Result, key.Reason = nil, 0, 0, 0, "", "", ""
	return key
}

// gravestOfEachLimit keeps, of the loops that share a limit, only the one that fares worst.
func gravestOfEachLimit(all []Requirement) []Requirement {
	var kept []Requirement
	places := map[limitKey]int{}
	for _, r := range all {
		key := r.key()
		if r.Loop != "" {
			key.Loop = "any"
		}
		k, seen := places[key]
		switch {
		case !seen:
			places[key], kept = len(kept), append(kept, r)
		case r.isGraverThan(kept[k]):
			kept[k] = r
		}
	}
	for k := range kept {
		forgetInfinities(&kept[k].Value, &kept[k].From, &kept[k].To)
	}
	return kept
}

func (r Requirement) isGraverThan(other Requirement) bool {
	switch {
	case r.Result != other.Result:
		return r.Result == bounds.Fail || other.Result == bounds.Pass
	case r.Name == "margin":
		return r.Value < other.Value
	}
	return r.Value > other.Value
}

// forgetInfinities makes each infinite number unknown. JSON cannot tell the two apart, and a stored point must read back as it was.
func forgetInfinities(numbers ...*Number) {
	for _, x := range numbers {
		if !x.Finite() {
			*x = unknown()
		}
	}
}
