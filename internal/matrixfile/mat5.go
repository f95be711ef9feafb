package matrixfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"io"
	"math"
	"sync"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// A level 5 MAT-file, which MATLAB writes up to -v7, is a header and a list of
// elements. An element is a type, a length and data, padded to 8 bytes. A variable
// is an array element, perhaps inside a compressed one.
const (
	matHeaderBytes = 128
	matTagBytes    = 8

	miMatrix     = 14
	miCompressed = 15

	// matNameBytes holds an array's flags, dimensions and name.
	matNameBytes = 1024
)

// matTypes are the number types by their code. The last three are UTF-8, UTF-16 and UTF-32.
var matTypes = [...]numberType{
	1: {'i', 1}, byteType, {'i', 2}, {'u', 2}, int32Type, uint32Type, singleType,
	9: doubleType, 12: {'i', 8}, {'u', 8}, 16: byteType, {'u', 2}, uint32Type,
}

// mat5Order returns the byte order of a level 5 file, or nil if data is none.
func mat5Order(data []byte) binary.ByteOrder {
	if len(data) < matHeaderBytes {
		return nil
	}
	switch string(data[matHeaderBytes-4 : matHeaderBytes]) {
	case "\x00\x01IM":
		return binary.LittleEndian
	case "\x01\x00MI":
		return binary.BigEndian
	}
	return nil
}

// matFile is what the variables of one file share.
type matFile struct {
	order    binary.ByteOrder
	expanded *datafile.Allowance
	values   valueBudget
	// wrongLengths marks a file of Octave's, which misstates the length of arrays
	// that hold objects or short texts. They end where their content does.
	wrongLengths bool
	objects      func() (*objectTable, error)
}

// readMAT5 lists the variables of a file. It leaves each to be read when it is opened.
func readMAT5(data []byte) (*value, error) {
	f := &matFile{order: mat5Order(data), expanded: datafile.NewAllowance()}
	f.wrongLengths = bytes.Contains(data[:matHeaderBytes], []byte("Octave"))
	subsystem := refused(damagedf("the properties of its objects are missing"))
	f.objects = sync.OnceValues(func() (*objectTable, error) { return f.readObjectTable(subsystem.opened()) })

	c, variables := &cursor{data: data[matHeaderBytes:], order: f.order}, workspace()
	for len(c.data) > 0 {
		name, v := f.variable(c)
		if name == "" { // MATLAB keeps the properties of all objects under no name
			subsystem = v
		} else {
			variables.add(name, v)
		}
	}
	return variables, c.err
}

// variable reads the name of the next variable, and returns it with a reference to its value.
func (f *matFile) variable(c *cursor) (string, *value) {
	start := *c
	code, content := c.element()
	if code == miMatrix && f.wrongLengths {
		*c = start
		return matReader{matFile: f}.array(c)
	}
	if code != miMatrix && code != miCompressed {
		c.fail(damagedf("a variable of type %d", code))
	}
	// body returns up to so many bytes of the array, after its tag.
	body := func(most int64) *cursor {
		if code == miCompressed {
			return f.inflate(content, most)
		}
		return &cursor{data: content, order: f.order}
	}
	front := body(matNameBytes)
	h := readArrayHeader(front)
	front.fail(f.values.take(0))
	c.fail(front.err)
	return h.name, &value{kind: reference, open: sync.OnceValue(func() *value {
		if h.name != "" && h.numeric() && !fits(h.dims) {
			return denseValue(h.dims, storedNumbers{}) // it will be refused for its size, so it is not expanded
		}
		whole := body(math.MaxInt64)
		_, v := matReader{matFile: f}.content(whole)
		if whole.err != nil {
			return refused(whole.err)
		}
		return v.opened()
	})}
}

func fits(dims []int) bool { return len(dims) == 2 && checkShape(dims[0], dims[1]) == nil }

// inflate expands up to so many bytes of a compressed array, and reads its tag.
func (f *matFile) inflate(packed []byte, most int64) *cursor {
	c := &cursor{order: f.order}
	z, err := zlib.NewReader(bytes.NewReader(packed))
	if err == nil {
		c.data, err = io.ReadAll(io.LimitReader(f.expanded.Limit(z), most))
	}
	if err != nil {
		c.fail(datafile.Damaged(err))
	}
	code, _ := c.int32(), c.int32()
	if code != miMatrix {
		c.fail(damagedf("a variable of type %d", code))
	}
	return c
}

// element reads the next element of a level 5 file, and returns its type and its data.
func (c *cursor) element() (code int, content []byte) {
	tag := c.count()
	if size := tag >> 16; size != 0 { // up to 4 bytes share the tag
		inline := cursor{data: c.bytes(4)}
		content = inline.bytes(size)
		c.fail(inline.err)
		return tag & 0xffff, content
	}
	content = c.bytes(c.count())
	if tag != miCompressed {
		c.bytes(min(-len(content)&(matTagBytes-1), len(c.data)))
	}
	return tag, content
}

// elementNumbers reads the next element as numbers or characters.
func (c *cursor) elementNumbers() storedNumbers {
	code, content := c.element()
	if code >= len(matTypes) || !matTypes[code].known() {
		c.fail(damagedf("numbers of type %d", code))
		return storedNumbers{}
	}
	return storedNumbers{numberType: matTypes[code], data: content, order: c.order}
}

func (c *cursor) elementText() string {
	_, content := c.element()
	return string(content)
}
