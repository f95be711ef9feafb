package cases

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"strings"

	"go.yaml.in/yaml/v4"
	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/datafile"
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
	given := map[string]matrixfile.Matrix{}
	for _, key := range strings.Fields("A B C W V Q R") {
		if given[key], err = r.matrix(o.get(key)); err != nil {
			return s, err
		}
	}
	s.A, s.ExactA = given["A"].Dense(), given["A"].Exact
	s.B, s.C = given["B"].Dense(), given["C"].Dense()
	// A flat B is one input and a flat C one output, unless there is only one state.
	n := given["A"].Rows
	if b := given["B"]; b.Flat && n > 1 {
		s.B = mat.NewDense(b.Cols, 1, b.Data)
	}
	if c := given["C"]; c.Flat && n == 1 {
		s.C = mat.NewDense(c.Cols, 1, c.Data)
	}
	m, p := s.B.RawMatrix().Cols, s.C.RawMatrix().Rows
	weight := func(key string, size int) *mat.Dense {
		return expand(given[key], size, !o.get(key).is(yaml.SequenceNode))
	}
	s.W, s.V, s.Q, s.R = weight("W", n), weight("V", p), weight("Q", n), weight("R", m)
	for _, x := range []*mat.Dense{s.A, s.B, s.C, s.W, s.V, s.Q, s.R} {
		r.entries += len(x.RawMatrix().Data)
	}
	if r.entries > maxEntries {
		return s, o.errorf("the plants have more entries than the limit of %d; let loops share a plant", maxEntries)
	}

	time, err := o.get("time").choice("discrete", "continuous")
	if err != nil {
		return s, err
	}
	if time == "discrete" && !o.has("sample_time") {
		return s, nil
	}
	if !o.has("time") {
		return s, o.get("sample_time").errorf(`it is not clear whether A and B are sampled yet; add "time: continuous" or "time: discrete"`)
	}
	sampleTime, err := o.get("sample_time").number(datafile.ParseNumber)
	if err != nil {
		return s, err
	}
	if sampleTime <= 0 {
		return s, o.get("sample_time").expected("a positive time")
	}
	if time == "continuous" {
		s.Continuous = &model.Continuous{A: s.A, B: s.B, SampleTime: sampleTime}
	}
	return s, nil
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
	return sha256.Sum256(content)
}
