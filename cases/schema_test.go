package cases

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v4"
)

func TestSchemaHasTheReadersKeys(t *testing.T) {
	type definition struct{ Properties map[string]json.RawMessage }
	var s struct {
		definition
		Defs map[string]definition `json:"$defs"`
	}
	if err := json.Unmarshal(Schema(), &s); err != nil {
		t.Fatal(err)
	}
	s.Defs["case"] = s.definition
	for name, keys := range map[string]string{
		"case": caseKeys, "plant": plantKeys, "matrixFile": matrixFileKeys, "loop": loopKeys, "linkFile": linkFileKeys, "require": requireKeys, "deadline": deadlineKeys,
		"describedLink": linkKeys, "burstFile": burstFileKeys, "scheduleFile": scheduleFileKeys,
	} {
		if got, want := slices.Sorted(maps.Keys(s.Defs[name].Properties)), slices.Sorted(strings.FieldsSeq(keys)); !slices.Equal(got, want) {
			t.Errorf("%s: the schema has %v, the reader %v", name, got, want)
		}
	}
}

func TestSchemaAgreesWithTheReader(t *testing.T) {
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(Schema()))
	compiler := jsonschema.NewCompiler()
	if err != nil || compiler.AddResource("case.json", document) != nil {
		t.Fatal(err)
	}
	compiled := compiler.MustCompile("case.json")
	agree := func(text string, valid bool) {
		var instance any
		if err := yaml.Unmarshal([]byte(text), &instance); err != nil {
			t.Fatal(err)
		}
		bySchema := compiled.Validate(instance)
		_, byReader := Parse(t.Context(), "my.yaml", []byte(text), Options{})
		if (bySchema == nil) != valid || (byReader == nil) != valid {
			t.Errorf("valid is %v, but the schema says %v and the reader %v, of:\n%s", valid, bySchema, byReader, text)
		}
	}
	for _, name := range builtinNames() {
		source, _ := Source(name)
		agree(string(source), true)
	}
	const small = "plants: {p: {A: 2, B: 1, C: 1, W: 1, V: 1, Q: 1, R: 1}}\nloops: [{plant: p}]\nlinks: [[0.9]]\n"
	for valid, edits := range map[bool][][2]string{
		true: {
			{"A: 2", `A: "[2]"`}, {"A: 2", "A: [3/2]"}, {"A: 2", "A: {file: testdata/two.csv}"}, {"A: 2", "A: 2, time: continuous, sample_time: 0.1"},
			{"A: 2, B: 1, C: 1", "model: {file: testdata/matrices/models.mat, var: continuous}, sample_time: 10ms"}, {"A: 2", "A: 2, states: [x], inputs: [7]"},
			{"0.9", `{quality: 0.9, burst: 3}, {gemodel: "1% 30%"}, {transition: [[0.5, 0.5], [0.1, 0.9]], delivery: [1, 0]}`},
			{"links", "schedule: [[loop1], idle]\nlinks"}, {"links", "bursts: 3\nlinks"}, {"links", "bursts: [[independent]]\nlinks"}, {"plant: p", "plant: p, priority: 4"},
			{"plants: {p: {", "slot: 10ms\nrequire: {deadline: {age: 0.2s, probability: 0.1}}\nplants: {p: {time: continuous, "},
			{"loops: [{", "slot: 10ms\nloops: [{delay: 40ms, "},
			{"0.9", "9/10, 90%"}, {"[[0.9]]", "[0.9]"}, {"p}]\nlinks: [[0.9]]", "p, name: 7, count: 100000, links: [1]}]"},
			{"links", "require: {margin: 1%, cost: 9, deadline: {age: 65534, probability: 0}}\nlinks"},
		},
		false: {
			{"A: 2, ", ""}, {"A: 2", "A: []"}, {"A: 2", "A: [[null]]"}, {"A: 2", "A: two"}, {"A: 2", "A: {var: A}"}, {"A: 2", "A: 2, D: 0"},
			{"A: 2", "A: 2, time: continuous"}, {"A: 2", "A: 2, sample_time: 1"}, {"A: 2", "A: 2, time: analog"},
			{"A: 2", "A: 2, model: {file: testdata/matrices/models.mat, var: sampled}"}, {"A: 2", "A: 2, states: []"}, {"A: 2", "A: 2, time: discrete, sample_time: 1d"},
			{"0.9", "{quality: 0.9}"}, {"0.9", "{quality: 0.9, burst: 0.5}"}, {"links", "bursts: many\nlinks"}, {"plant: p", "plant: p, priority: 0"},
			{"0.9", "1.1"}, {"0.9", ""}, {"{plant: p}", ""}, {"plant: p", "name: a"}, {"plant: p", "plant: p, count: 100001"},
			{"links", "require: {}\nlinks"}, {"links", "require: {cost: -1}\nlinks"}, {"links", "require: {deadline: {age: 65535, probability: 0}}\nlinks"},
		},
	} {
		for _, edit := range edits {
			agree(strings.Replace(small, edit[0], edit[1], 1), valid)
		}
	}
}
