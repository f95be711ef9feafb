package cases

import (
	"github.com/stabcheck/stabcheck/internal/matrixfile"
)

// dynamics is the A, B and C of a plant. Each knows the saved model that it comes from, if any.
type dynamics struct{ A, B, C matrixfile.Matrix }

// originOf returns the model that m comes from, or one that says nothing.
func originOf(m matrixfile.Matrix) matrixfile.Model {
	if m.Origin == nil {
		return matrixfile.Model{}
	}
	return *m.Origin
}

// dynamics reads the key model, and those of A, B and C that it leaves open.
func (r *reader) dynamics(o object) (d dynamics, err error) {
	if o.has("model") {
		d, err = r.savedModel(o.get("model"))
		if err != nil {
			return d, err
		}
	}
	for k, m := range []*matrixfile.Matrix{&d.A, &d.B, &d.C} {
		key := "ABC"[k : k+1]
		switch {
		case m.Rows > 0 && o.has(key):
			err = o.get(key).errorf("is in the model too; remove it, or drop model and give each of A, B and C, as in {file: plant.mat, var: sys.A}")
		case m.Rows == 0 && o.has("model") && !o.has(key):
			err = o.get(key).errorf("is missing, and the model has none; give the outputs that the sensor measures")
		case m.Rows == 0:
			*m, err = r.matrix(o.get(key))
		}
		if err != nil {
			return d, err
		}
	}
	return d, nil
}

func (r *reader) savedModel(v value) (dynamics, error) {
	f, err := r.variableFile(v)
	if err != nil {
		return dynamics{}, err
	}
	saved, err := matrixfile.ReadModel(f.data, f.path, f.variable)
	if err != nil {
		return dynamics{}, v.errorf("%s: %v", f.path, err)
	}
	r.warnOfFile(f.path, saved.Warnings...)
	r.source(f.path, v.field+f.from())
	d := dynamics{saved.A, saved.B, saved.C}
	d.A.Origin, d.B.Origin = &saved, &saved
	return d, nil
}
