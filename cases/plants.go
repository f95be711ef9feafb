package cases

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"

	"go.yaml.in/yaml/v4"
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
	s.A, s.ExactA, s.B, s.C = d.A.Dense(), d.A.Exact, d.B.Dense(), d.C.Dense()
	// A flat B is one input and a flat C one output, unless there is only one state.
	if d.B.Flat && d.A.Rows > 1 {
		s.B = mat.NewDense(d.B.Cols, 1, d.B.Data)
	}
	if d.C.Flat && d.A.Rows == 1 {
		s.C = mat.NewDense(d.C.Cols, 1, d.C.Data)
	}
	err = r.weights(&s, o)
	if err != nil {
		return s, err
	}
	for _, x := range []*mat.Dense{s.A, s.B, s.C, s.W, s.V, s.Q, s.R} {
		r.entries += len(x.RawMatrix().Data)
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
	err = r.nameSignals(&s, o, d)
	return s, err
}

// weights reads W, V, Q and R, in the sizes that the A, B and C of s call for.
func (r *reader) weights(s *model.System, o object) error {
	n, m, p := s.A.RawMatrix().Rows, s.B.RawMatrix().Cols, s.C.RawMatrix().Rows
	for _, w := range []struct {
		key  string
		size int
		to   **mat.Dense
	}{{"W", n, &s.W}, {"V", p, &s.V}, {"Q", n, &s.Q}, {"R", m, &s.R}} {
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
	for _, m := range []*mat.Dense{s.A, s.B, s.C, s.W, s.V, s.Q, s.R} {
		raw := m.RawMatrix()
		content, _ = binary.Append(content, binary.LittleEndian, []float64{float64(raw.Rows), float64(raw.Cols)})
		content, _ = binary.Append(content, binary.LittleEndian, raw.Data)
	}
	if len(s.ExactA) > 0 {
		content = fmt.Append(content, s.ExactA) // fmt sorts the keys
	}
	if s.Continuous != nil {
		content = fmt.Append(content, s.Continuous.SampleTime)
	}
	content = fmt.Appendf(content, "%v%q%q", s.SampleTime, s.StateNames, s.InputNames)
	return sha256.Sum256(content)
}
