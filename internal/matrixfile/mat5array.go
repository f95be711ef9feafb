package matrixfile

import (
	"bytes"
	"slices"
)

// The data of an array element are more elements: its flags, dimensions and
// name, and then a content that depends on its class.
const (
	mxCell   = 1
	mxStruct = 2
	mxObject = 3 // of a class from before classdef: a struct with a class name
	mxChar   = 4
	mxSparse = 5
	mxDouble = 6
	mxUint64 = 15 // the classes from mxSparse to here are numeric
	mxOpaque = 17 // an object of a classdef, whose properties are in the subsystem

	classMask   = 0xff
	complexFlag = 0x800
	logicalFlag = 0x200
)

type arrayHeader struct {
	class, flags int
	dims         []int
	name         string
}

func (h arrayHeader) numeric() bool { return h.class >= mxSparse && h.class <= mxUint64 }

func readArrayHeader(c *cursor) arrayHeader {
	_, content := c.element()
	flags := cursor{data: content, order: c.order}
	h := arrayHeader{flags: flags.int32()}
	c.fail(flags.err)
	h.class = h.flags & classMask
	if h.class != mxOpaque {
		var err error
		h.dims, err = c.elementNumbers().dimensions()
		c.fail(err)
	}
	h.name = c.elementText()
	return h
}

// matReader reads the arrays at one depth of nesting.
type matReader struct {
	*matFile
	depth int
	// inSubsystem marks the properties of objects, where a reference to another object is a bare list of numbers.
	inSubsystem bool
}

// array reads the next element, which must be an array, and returns its name and value.
func (r matReader) array(c *cursor) (string, *value) {
	code, length := c.int32(), c.count()
	if code != miMatrix {
		c.fail(damagedf("an array of type %d", code))
	}
	if length == 0 {
		c.fail(r.values.take(r.depth))
		return "", denseValue([]int{0, 0}, storedNumbers{})
	}
	if r.wrongLengths {
		return r.content(c)
	}
	body := &cursor{data: c.bytes(length), order: c.order}
	name, v := r.content(body)
	c.fail(body.err)
	return name, v
}

// content reads what follows the tag of an array.
func (r matReader) content(c *cursor) (string, *value) {
	c.fail(r.values.take(r.depth))
	h := readArrayHeader(c)
	r.depth++
	switch {
	case c.err != nil:
		return "", refused(c.err)
	case h.class == mxCell:
		return h.name, &value{kind: cellArray, dims: h.dims, items: r.arrays(c, entries(h.dims))}
	case h.class == mxStruct || h.class == mxObject:
		return h.name, r.record(c, h)
	case h.class == mxChar:
		return h.name, characterValue(h.dims, c.elementNumbers())
	case h.class == mxOpaque:
		return h.name, r.opaque(c)
	case h.numeric():
		return h.name, r.numbers(c, h)
	}
	return h.name, refused(errNoMatrix)
}

func (r matReader) arrays(c *cursor, count int) []*value {
	var items []*value
	for len(items) < count && c.err == nil {
		_, item := r.array(c)
		items = append(items, item)
	}
	return items
}

func (r matReader) record(c *cursor, h arrayHeader) *value {
	v := &value{kind: record, dims: h.dims}
	if h.class == mxObject {
		v.class = c.elementText()
	}
	width := c.elementNumbers().index(0)
	_, names := c.element()
	if len(names) > 0 && width <= 0 {
		c.fail(damagedf("field names of length %d", width))
	}
	for padded := range slices.Chunk(names, max(width, 1)) {
		c.fail(r.values.take(r.depth))
		if c.err != nil {
			break
		}
		name, _, _ := bytes.Cut(padded, []byte{0})
		v.fields = append(v.fields, string(name))
	}
	v.items = r.arrays(c, entries([]int{entries(h.dims), len(v.fields)}))
	return v
}

func (r matReader) numbers(c *cursor, h arrayHeader) *value {
	var rows, starts storedNumbers
	if h.class == mxSparse {
		rows, starts = c.elementNumbers(), c.elementNumbers()
	}
	stored := c.elementNumbers()
	stored.widened = h.class == mxDouble || h.class == mxSparse
	switch {
	case h.flags&complexFlag != 0:
		c.element()
		return refused(errComplex)
	case h.class == mxSparse && h.flags&logicalFlag != 0: // MATLAB mislabels the type of these values
		ones := storedNumbers{numberType: byteType, data: bytes.Repeat([]byte{1}, rows.len())}
		return sparseValue(h.dims, starts, rows, ones)
	case h.class == mxSparse:
		return sparseValue(h.dims, starts, rows, stored)
	case r.inSubsystem && isObjectReference(stored):
		return r.objectReference(stored)
	}
	return denseValue(h.dims, stored)
}

// opaque reads the name of an object system, that of a class, and an array whose meaning depends on them.
func (r matReader) opaque(c *cursor) *value {
	system, class := c.elementText(), c.elementText()
	_, content := r.array(c)
	switch {
	case system != "MCOS":
		return refused(errNoMatrix)
	case class == "FileWrapper__" || content.kind == reference:
		return content
	case isObjectReference(content.stored):
		return r.objectReference(content.stored)
	}
	return refused(errNoMatrix)
}
