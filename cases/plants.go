package cases

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"

	"go.yaml.in/yaml/v4"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/matrixfile"
	"github.com/stabcheck/stabcheck/model"
)

// maxEntries bounds the matrices of all plants together.
const maxEntries = 20_000_000

// plants fills r.Plants with systems that are yet to be designed, and returns where each was given.
func (r *reader) plants(v value) ([]object, error) {
	all, err := v.mapping("a name for each plant, with its A, B, C, W, V, Q and R under it")
	if err != nil {
		return nil, err
	}
	places := make([]object, len(all.keys))
	for k, name := range all.keys {
		if err := r.ctx.Err(); err != nil {
			return nil, err
		}
		if places[k], err = all.get(name).fields(plantKeys); err != nil {
			return nil, err
		}
		s, err := r.system(places[k])
		if err != nil {
			return nil, err
		}
		r.Plants = append(r.Plants, &model.Plant{Name: name, System: s})
	}
	return places, nil
}

func (r *reader) system(o object) (s model.System, err error) {
	d, err := r.dynamics(o)
	if err != nil {
		return s, err
	}
	// A flat B is one input and a flat C one output, unless there is only one state.
	d.B, d.C = asColumnIf(d.A.Rows > 1, d.B), asColumnIf(d.A.Rows == 1, d.C)
	s.A, s.ExactA, s.B, s.C = d.A.Dense(), d.A.Exact, d.B.Dense(), d.C.Dense()
	err = r.gainAndNoiseInput(&s, o, d)
	if err != nil {
		return s, err
	}
	err = r.weights(&s, o)
	if err != nil {
		return s, err
	}
	for _, x := range matricesOf(s) {
		r.entries += len(x.Data)
	}
	if r.entries > maxEntries {
		return s, o.errorf("the plants have more entries than the limit of %d; let loops share a plant", maxEntries)
	}
	t, err := r.timing(o, d)
	if err != nil {
		return s, err
	}
	if t.time == matrixfile.Continuous {
		s.Continuous = &model.Continuous{A: s.A, B: s.B, SampleTime: t.sampleTime}
	} else {
		s.SampleTime = t.sampleTime
	}
	err = readNoiseKind(&s, o)
	if err != nil {
		return s, err
	}
	err = r.nameSignals(&s, o, d)
	return s, err
}

// matricesOf returns every matrix of s. One that it lacks is empty.
func matricesOf(s model.System) []blas64.General {
	given := []*mat.Dense{s.A, s.B, s.C, s.W, s.V, s.Q, s.R, s.G, s.Gain}
	all := make([]blas64.General, len(given))
	for k, m := range given {
		if m != nil {
			all[k] = m.RawMatrix()
		}
	}
	return all
}

// weights reads W, V, Q and R, in the sizes that the other matrices of s call for.
func (r *reader) weights(s *model.System, o object) error {
	n, m, p := s.A.RawMatrix().Rows, s.B.RawMatrix().Cols, s.C.RawMatrix().Rows
	noises := n
	if s.G != nil {
		noises = s.G.RawMatrix().Cols
	}
	for _, w := range []struct {
		key      string
		size     int
		to       **mat.Dense
		optional bool
	}{{"W", noises, &s.W, false}, {"V", p, &s.V, false}, {"Q", n, &s.Q, s.Gain != nil}, {"R", m, &s.R, s.Gain != nil}} {
		if w.optional && !o.has(w.key) {
			continue
		}
		given, err := r.matrix(o.get(w.key))
		if err != nil {
			return err
		}
		*w.to = expand(given, w.size, !o.get(w.key).is(yaml.SequenceNode))
	}
	return nil
}

// expand makes a vector a diagonal and, if scalar allows, one number a multiple of I.
func expand(m matrixfile.Matrix, size int, scalar bool) *mat.Dense {
	if min(m.Rows, m.Cols) > 1 {
		return m.Dense()
	}
	if len(m.Data) > 1 || !scalar {
		size = len(m.Data)
	}
	d := mat.NewDense(size, size, nil)
	for i := range size {
		d.Set(i, i, m.Data[i%len(m.Data)])
	}
	return d
}

// design completes r.Plants in place. Plants with the same content share one design.
func (r *reader) design(places []object) error {
	done := map[[sha256.Size]byte]*model.Plant{}
	for k, p := range r.Plants {
		key := fingerprint(p.System)
		if done[key] == nil {
			var err error
			if p.Continuous != nil {
				p.System, err = p.Sample(p.Continuous.SampleTime)
			}
			if err == nil {
				done[key], err = model.NewPlant(r.ctx, p.Name, p.System)
			}
			if err != nil {
				return places[k].locate(err)
			}
		}
		name := p.Name
		*p = *done[key]
		p.Name = name
	}
	return nil
}

func fingerprint(s model.System) [sha256.Size]byte {
	var content []byte
	for _, raw := range matricesOf(s) {
		content, _ = binary.Append(content, binary.LittleEndian, []float64{float64(raw.Rows), float64(raw.Cols)})
		content, _ = binary.Append(content, binary.LittleEndian, raw.Data)
	}
	content = fmt.Append(content, s.ExactA, s.ExactB, s.ExactGain, s.ContinuousNoise) // fmt sorts the keys
	if s.Continuous != nil {
		content = fmt.Append(content, s.Continuous.SampleTime)
	}
	content = fmt.Appendf(content, "%v%q%q", s.SampleTime, s.StateNames, s.InputNames)
	return sha256.Sum256(content)
}
