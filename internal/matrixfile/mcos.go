package matrixfile

import (
	"bytes"
	"errors"
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

// MATLAB saves an object of a classdef (its class system, MCOS) as a number. The
// properties of all objects are in the file's subsystem, which is a cell array:
// an index, an unused cell, the values of the properties, and last a cell array
// with the default values of each class. MathWorks does not document this. The
// project foreverallama/matio describes it.
//
// The index is made of uint32s: a version, a count of names, and the offsets of
// eight regions. The names follow, each ended by a zero byte. Names, classes,
// objects and lists of properties are all numbered from 1.
const (
	referenceMark = 0xdd000000

	// The versions of the index whose layout is known.
	oldestIndex, newestIndex = 2, 4
	indexRegions             = 8

	classRegion  = 0 // for each class: its package's name, its own, and two zeros
	savedRegion  = 1 // lists of properties that a saveobj method returned
	objectRegion = 2 // for each object: its class, two zeros, a saved list or a plain one, and one more number
	plainRegion  = 3 // lists of properties: a count, and then the name, form and value of each

	classWords, objectWords, propertyWords = 4, 6, 3

	// The value of a property is the number of a name, that of a cell, or the value itself.
	nameForm, cellForm = 0, 1
	firstPropertyCell  = 2
)

var errObjects = errors.New("its objects are damaged, or laid out in an unknown way; save plain matrices, such as those of [A, B, C] = ssdata(sys)")

// objectTable is the subsystem of a file.
type objectTable struct {
	names            []string
	classes, objects storedNumbers
	saved, plain     []storedNumbers
	cells            []*value
}

func isObjectReference(s storedNumbers) bool {
	return s.numberType == uint32Type && s.len() > 2 && s.bits(0) == referenceMark
}

// objectReference reads the mark, a count of dimensions, the dimensions, the number of each object, and that of their class.
func (f *matFile) objectReference(s storedNumbers) *value {
	return &value{kind: reference, open: func() *value {
		table, err := f.objects()
		if err == nil {
			err = f.values.take(0)
		}
		if err != nil {
			return refused(err)
		}
		c := &cursor{data: s.data[s.size:], order: s.order}
		dims, err := c.numbers(int32Type, c.count()).dimensions()
		ids := c.numbers(int32Type, entries(dims))
		class := c.count()
		switch {
		case err != nil || c.err != nil:
			return refused(errObjects)
		case ids.len() != 1:
			return &value{kind: record, dims: dims, class: table.className(class)}
		}
		// Many references may be to one object, so each counts its properties anew.
		v := table.object(ids.index(0))
		for range v.fields {
			err = f.values.take(0)
		}
		if err != nil {
			return refused(err)
		}
		return v
	}}
}

// readObjectTable reads the bytes of the subsystem, which are a short header and a struct with the field MCOS.
func (f *matFile) readObjectTable(subsystem *value) (*objectTable, error) {
	if subsystem.kind == unreadable {
		return nil, subsystem.err
	}
	c := &cursor{data: subsystem.stored.data, order: f.order}
	c.bytes(matTagBytes)
	_, systems := matReader{matFile: f, inSubsystem: true}.array(c)
	if c.err != nil {
		return nil, c.err
	}
	// The field is not opened: were it a reference, it would need the table that is being read.
	k := slices.Index(systems.fields, "MCOS")
	if !systems.single() || k < 0 || systems.items[k].kind != cellArray || len(systems.items[k].items) <= firstPropertyCell {
		return nil, errObjects
	}
	t := &objectTable{cells: systems.items[k].items}
	return t, t.readIndex(&cursor{data: t.cells[0].stored.data, order: f.order})
}

func (t *objectTable) readIndex(c *cursor) error {
	index := c.data
	version, names := c.count(), c.count()
	offsets := c.numbers(int32Type, indexRegions)
	if c.err != nil || version < oldestIndex || version > newestIndex || names > maxValues {
		return errObjects
	}
	t.names = []string{""}
	for name := range bytes.SplitSeq(c.data, []byte{0}) {
		if len(t.names) > names {
			break
		}
		t.names = append(t.names, string(name))
	}
	var regions [plainRegion + 1]storedNumbers
	for k := range regions {
		start, end := offsets.index(k), offsets.index(k+1)
		if start < 0 || end < start || end > len(index) {
			return errObjects
		}
		regions[k] = storedNumbers{numberType: int32Type, data: index[start:end], order: c.order}
	}
	t.classes, t.objects = regions[classRegion], regions[objectRegion]
	t.saved, t.plain = propertyLists(regions[savedRegion]), propertyLists(regions[plainRegion])
	return nil
}

// propertyLists splits a region into its lists, as far as they are whole. Each is padded to 8 bytes.
func propertyLists(region storedNumbers) []storedNumbers {
	var lists []storedNumbers
	c := &cursor{data: region.data, order: region.order}
	for len(c.data) > 0 && len(lists) < maxValues {
		count := c.count()
		list := c.numbers(int32Type, entries([]int{count, propertyWords}))
		if c.err != nil {
			break
		}
		lists = append(lists, list)
		if count%2 == 0 {
			c.int32()
		}
	}
	return lists
}

// name returns name k, or "" if there is none.
func (t *objectTable) name(k int) string {
	if k < 0 || k >= len(t.names) {
		return ""
	}
	return t.names[k]
}

func (t *objectTable) className(class int) string {
	space, name := t.name(t.classes.index(class*classWords)), t.name(t.classes.index(class*classWords+1))
	if space == "" {
		return name
	}
	return space + "." + name
}

// object returns an object as a record of its own properties and then its class's defaults.
func (t *objectTable) object(id int) *value {
	class, saved, plain := t.objects.index(id*objectWords), t.objects.index(id*objectWords+3), t.objects.index(id*objectWords+4)
	lists, k := t.plain, plain
	if saved > 0 {
		lists, k = t.saved, saved
	}
	v := &value{kind: record, dims: []int{1, 1}, class: t.className(class)}
	if id <= 0 || v.class == "" || k < 0 || k >= len(lists) || lists[k].len() > maxValues {
		return refused(errObjects)
	}
	for at, list := 0, lists[k]; at < list.len(); at += propertyWords {
		v.add(t.name(list.index(at)), t.property(list.index(at+1), list.index(at+2)))
	}
	defaults := t.cells[len(t.cells)-1]
	if defaults.kind == cellArray && class < len(defaults.items) && defaults.items[class].single() {
		v.fields, v.items = append(v.fields, defaults.items[class].fields...), append(v.items, defaults.items[class].items...)
	}
	if v.class == "string" && len(v.items) > 0 {
		return stringArray(v.items[0].stored)
	}
	return v
}

func (t *objectTable) property(form, content int) *value {
	switch {
	case form == nameForm:
		return linesValue([]string{t.name(content)})
	case form != cellForm:
		return scalarValue(float64(content))
	case content < 0 || content >= len(t.cells)-firstPropertyCell:
		return refused(errObjects)
	}
	return t.cells[firstPropertyCell+content]
}

// stringArray reads the one property of MATLAB's class string. It is uint64s: a
// version, a count of dimensions, the dimensions, the length of each string, and
// then all the strings in UTF-16. The largest length marks a missing string.
func stringArray(s storedNumbers) *value {
	if s.size != 8 {
		return refused(errObjects)
	}
	c := &cursor{data: s.data, order: s.order}
	c.numbers(s.numberType, 1)
	dims, err := c.numbers(s.numberType, c.numbers(s.numberType, 1).index(0)).dimensions()
	if err != nil || entries(dims) > model.MaxStates || len(s.data) > maxCharacters {
		return refused(errNoMatrix)
	}
	lengths := c.numbers(s.numberType, entries(dims))
	return &value{kind: characters, dims: dims, lines: func() []string {
		text, lines := *c, make([]string, lengths.len())
		for k := range lines {
			units := text.numbers(numberType{'u', 2}, max(lengths.index(k), 0))
			lines[k] = characterValue([]int{1, units.len()}, units).lines()[0]
		}
		return lines
	}}
}
