package cases

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/model"
)

const maxNameLength = 1000 // bytes

// value is a place in the case file. Its node is nil where a key is absent.
type value struct {
	r     *reader
	node  *yaml.Node
	field string // such as plants.robot.A
	line  int
}

func (v value) errorf(format string, args ...any) error {
	reason := fmt.Sprintf(format, args...)
	if v.field == "" {
		return fmt.Errorf("%s:%d: %s", v.r.path, v.line, reason)
	}
	return fmt.Errorf("%s:%d: %w", v.r.path, v.line, &model.FieldError{Field: v.field, Reason: reason})
}

// wrap gives err, if there is one, the place of v.
func (v value) wrap(err error) error {
	if err == nil {
		return nil
	}
	return v.errorf("%v", err)
}

// at returns the value of a node that belongs to the same field.
func (v value) at(n *yaml.Node) value {
	v.node, v.line = n, n.Line
	if n.Kind == yaml.AliasNode {
		v.node = n.Alias
	}
	return v
}

func (v value) member(key string) value {
	if v.field != "" {
		key = v.field + "." + key
	}
	return value{r: v.r, field: key, line: v.line}
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.ShortTag() == "!!null" }

func (v value) is(kind yaml.Kind) bool {
	return v.node != nil && v.node.Kind == kind && !isNull(v.node)
}

// expected is the error for a value that is not what its field takes.
func (v value) expected(what string) error {
	found := "a mapping"
	switch {
	case v.node == nil:
		found = "missing"
	case isNull(v.node):
		found = "empty or null"
	case v.is(yaml.ScalarNode):
		found = datafile.Quote(v.node.Value)
	case v.length() == 0:
		found = "empty"
	case v.is(yaml.SequenceNode):
		found = "a list"
	}
	if v.field == "" {
		return v.errorf("the case is %s; give %s", found, what)
	}
	return v.errorf("is %s; give %s", found, what)
}

func (v value) length() int { return len(v.node.Content) + v.r.packed[v.node].entries }

// text returns a scalar as it was written, so that a loop may be called 007 or no.
func (v value) text() (string, error) {
	if !v.is(yaml.ScalarNode) || strings.TrimSpace(v.node.Value) == "" {
		return "", v.expected("some text")
	}
	return strings.TrimSpace(v.node.Value), nil
}

func (v value) name() (string, error) {
	name, err := v.text()
	if len(name) > maxNameLength {
		return "", v.errorf("the name is past the limit of %d bytes; shorten it", maxNameLength)
	}
	return name, err
}

// choice returns one of the given words, the first if v is absent.
func (v value) choice(words ...string) (string, error) {
	if v.node == nil {
		return words[0], nil
	}
	if text, _ := v.text(); slices.Contains(words, strings.ToLower(text)) {
		return strings.ToLower(text), nil
	}
	return "", v.expected(strings.Join(words, " or "))
}

func (v value) number(parse func(string) (datafile.Number, error)) (float64, error) {
	if !v.is(yaml.ScalarNode) {
		return 0, v.expected("a number")
	}
	n, err := parse(v.node.Value)
	return n.Value, v.wrap(err)
}

func (v value) integer(least, most int) (int, error) {
	x, err := v.number(datafile.ParseNumber)
	if err != nil || x != math.Trunc(x) || x < float64(least) || x > float64(most) {
		return 0, v.expected(fmt.Sprintf("a whole number from %d to the limit of %d", least, most))
	}
	return int(x), nil
}

// items returns the members of a list that is not empty.
func (v value) items(what string) ([]value, error) {
	if !v.is(yaml.SequenceNode) || v.length() == 0 {
		return nil, v.expected(what)
	}
	if v.length() > model.MaxLoops {
		return nil, v.errorf("has %d entries, past the limit of %d; split the network", v.length(), model.MaxLoops)
	}
	items := make([]value, 0, v.length())
	for _, n := range v.node.Content {
		items = append(items, v.at(n))
	}
	if row, ok := v.r.packed[v.node]; ok {
		line := v.node.Line
		for entry := range strings.SplitSeq(row.text, ",") {
			own := line + strings.Count(strings.TrimRight(entry, " \n"), "\n")
			items = append(items, v.at(&yaml.Node{Kind: yaml.ScalarNode, Value: strings.TrimSpace(entry), Line: own}))
			line += strings.Count(entry, "\n")
		}
	}
	return items, nil
}

// row returns the text of each entry of a list of scalars.
func (v value) row() ([]string, error) {
	if row, ok := v.r.packed[v.node]; ok {
		return row.split(), nil
	}
	items, err := v.items("a row of numbers, such as [0.4, 0.5]")
	entries := make([]string, len(items))
	for k, item := range items {
		if !item.is(yaml.ScalarNode) {
			item.field = fmt.Sprintf("%s, column %d", item.field, k+1)
			return nil, item.expected("a number")
		}
		entries[k] = item.node.Value
	}
	return entries, err
}

// nested reports whether v is a list of lists.
func (v value) nested() bool {
	return v.is(yaml.SequenceNode) && slices.ContainsFunc(v.node.Content, func(n *yaml.Node) bool { return v.at(n).is(yaml.SequenceNode) })
}

// object is a mapping whose keys are distinct.
type object struct {
	value
	keys   []string
	values map[string]value
}

func (o object) has(key string) bool { return o.values[key].node != nil }

func (o object) get(key string) value {
	if v, ok := o.values[key]; ok {
		return v
	}
	return o.member(key)
}

// optionalText returns the text of a key, or "" if it is absent.
func (o object) optionalText(key string) (string, error) {
	if !o.has(key) {
		return "", nil
	}
	return o.get(key).text()
}

// mapping returns the pairs of v, with those that "<<" merges in.
func (v value) mapping(what string) (object, error) { return v.merged(what, 0) }

func (v value) merged(what string, depth int) (object, error) {
	if !v.is(yaml.MappingNode) || v.length() == 0 {
		return object{}, v.expected(what)
	}
	if depth > maxDepth {
		return object{}, v.errorf("merges are nested past the limit of %d levels; write the keys out", maxDepth)
	}
	o := object{value: v, values: map[string]value{}}
	for pair := range slices.Chunk(v.node.Content, 2) {
		key, err := v.at(pair[0]).name()
		if err != nil {
			return o, v.at(pair[0]).errorf("a key must be a name of 1 to %d bytes; check the colons and brackets", maxNameLength)
		}
		member := v.member(key).at(pair[1])
		member.line = pair[0].Line
		if first, ok := o.values[key]; ok {
			return o, member.errorf("is a duplicate of the key on line %d; keep one", first.line)
		}
		o.keys, o.values[key] = append(o.keys, key), member
	}
	if !o.has("<<") {
		return o, nil
	}
	bases := []value{v.at(o.get("<<").node)}
	if list, err := bases[0].items(what); err == nil {
		bases = list
	}
	o.keys = slices.DeleteFunc(o.keys, func(key string) bool { return key == "<<" })
	for _, base := range bases {
		inherited, err := base.merged(what, depth+1)
		if err != nil {
			return o, err
		}
		for _, key := range inherited.keys {
			if !o.has(key) {
				o.keys, o.values[key] = append(o.keys, key), inherited.values[key]
			}
		}
	}
	return o, nil
}

// fields is mapping for a value that takes only the given keys.
func (v value) fields(keys string) (object, error) {
	list := strings.ReplaceAll(strings.TrimSuffix(keys, " $schema"), " ", ", ")
	o, err := v.mapping("a mapping with keys from " + list)
	if err != nil {
		return o, err
	}
	known := strings.Fields(keys)
	for _, key := range o.keys {
		if !slices.Contains(known, key) {
			advice := "the keys here are " + list
			if strings.HasPrefix(key, "requir") && slices.Contains(known, "require") {
				advice = `did you mean "require"?`
			}
			if key == "K" && slices.Contains(known, "gain") {
				advice = `did you mean "gain", as in u = -gain*x?`
			}
			return o, o.get(key).errorf("unknown key; %s", suggest(key, known, advice))
		}
	}
	return o, nil
}
