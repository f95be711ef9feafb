package cases

import (
	"errors"
	"maps"
	"math/big"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/internal/linkfile"
	"github.com/stabcheck/stabcheck/model"
)

// linkForm is one way to describe a link between braces. Its first key marks it.
type linkForm struct {
	keys string
	read func(*reader, object) (model.Link, error)
}

func linkForms() []linkForm {
	return []linkForm{
		{"quality burst", (*reader).qualityAndBurst},
		{"transition delivery", (*reader).hiddenLink},
		{"fading delivery", (*reader).sharedLink},
		{"gemodel", (*reader).gemodel},
		{"log " + logKeys, (*reader).loggedLink},
	}
}

// describedLink reads a link that is more than a number.
func (r *reader) describedLink(v value) (model.Link, error) {
	o, err := v.fields(linkKeys)
	if err != nil {
		return model.Link{}, err
	}
	var marks []string
	for _, form := range linkForms() {
		keys := strings.Fields(form.keys)
		marks = append(marks, keys[0])
		if !o.has(keys[0]) {
			continue
		}
		for _, key := range o.keys {
			if !slices.Contains(keys, key) {
				return model.Link{}, o.get(key).errorf("does not go with %s; describe the link in one way", keys[0])
			}
		}
		return form.read(r, o)
	}
	return model.Link{}, o.errorf("does not describe a link; give it one of the keys %s", strings.Join(marks, ", "))
}

func (r *reader) qualityAndBurst(o object) (model.Link, error) {
	quality, burst := o.get("quality"), o.get("burst")
	if !quality.is(yaml.ScalarNode) {
		return model.Link{}, quality.expected("the share of packets that arrive, such as 0.95")
	}
	if !burst.is(yaml.ScalarNode) {
		return model.Link{}, burst.expected(`the mean length of a run of losses in slots, or "independent"`)
	}
	q, err := datafile.ParseLink(quality.node.Value)
	if err != nil {
		return model.Link{}, quality.wrap(err)
	}
	if datafile.Fold(burst.node.Value) == "unknown" {
		return modelLink(q).WithUnknownBurst()
	}
	b, err := linkfile.ParseBurst(burst.node.Value)
	if err != nil || b.Value == 0 {
		return modelLink(q), burst.wrap(err)
	}
	link, err := withBurst(modelLink(q), b)
	return link, o.locate(err)
}

func (r *reader) hiddenLink(o object) (model.Link, error) {
	f, err := r.fading("", o.get("transition"))
	if err != nil {
		return model.Link{}, err
	}
	delivery, err := probabilities(o.get("delivery"))
	if err != nil {
		return model.Link{}, err
	}
	link, err := model.HiddenLink(f, delivery)
	return link, o.locate(err)
}

func (r *reader) sharedLink(o object) (model.Link, error) {
	name, err := o.get("fading").name()
	if err != nil {
		return model.Link{}, err
	}
	f := r.fadings[name]
	if f == nil {
		advice := suggest(name, slices.Sorted(maps.Keys(r.fadings)), "give its transition matrix under the case's key fading")
		return model.Link{}, o.get("fading").errorf("there is no fading %q; %s", name, advice)
	}
	delivery, err := probabilities(o.get("delivery"))
	if err != nil {
		return model.Link{}, err
	}
	link, err := model.SharedLink(f, delivery)
	return link, o.locate(err)
}

// sharedFadings reads the hidden states that several links can share.
func (r *reader) sharedFadings(v value) error {
	if v.node == nil {
		return nil
	}
	all, err := v.mapping("a name for each shared state, with its transition matrix")
	if err != nil {
		return err
	}
	r.fadings = map[string]*model.Fading{}
	for _, name := range all.keys {
		r.fadings[name], err = r.fading(name, all.get(name))
		if err != nil {
			return err
		}
	}
	return nil
}

// warnOfUnusedFadings guards against a case whose author takes the key fading to apply by itself.
func (r *reader) warnOfUnusedFadings() {
	if len(r.fadings) == 0 {
		return
	}
	unused := maps.Clone(r.fadings)
	for _, link := range r.described {
		if f := link.Shared(); f != nil {
			delete(unused, f.Name())
		}
	}
	for _, name := range slices.Sorted(maps.Keys(unused)) {
		r.warn("no link depends on the fading %s; write one as {fading: %[1]s, delivery: [...]}", name)
	}
}

func (r *reader) fading(name string, v value) (*model.Fading, error) {
	m, err := r.matrix(v)
	if err != nil {
		return nil, err
	}
	transition := make([][]*big.Rat, m.Rows)
	for s := range transition {
		for t := range m.Cols {
			entry := datafile.Number{Value: m.Data[s*m.Cols+t], Exact: m.Exact[[2]int{s, t}]}
			transition[s] = append(transition[s], entry.Rational())
		}
	}
	f, err := model.NewFading(name, transition)
	if err != nil {
		return nil, v.errorf("%s", reasonOf(err))
	}
	return f, nil
}

// probabilities reads a list of decimals, percentages or ratios.
func probabilities(v value) ([]*big.Rat, error) {
	if !v.is(yaml.SequenceNode) {
		return nil, v.expected("the chance of delivery in each state, such as [0.98, 0.1]")
	}
	entries, err := v.row()
	if err != nil {
		return nil, err
	}
	var exact []*big.Rat
	for k, text := range entries {
		parse := datafile.ParseShare
		if strings.Contains(text, "/") {
			parse = datafile.ParseNumber
		}
		n, err := parse(text)
		if err != nil {
			return nil, v.column(k).wrap(err)
		}
		exact = append(exact, n.Rational())
	}
	return exact, nil
}

// reasonOf returns an error's text without the field that package model names in it.
func reasonOf(err error) string {
	fault, ok := errors.AsType[*model.FieldError](err)
	if ok {
		return fault.Reason
	}
	return err.Error()
}
