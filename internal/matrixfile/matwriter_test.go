package matrixfile

import (
	"bytes"
	"encoding/binary"
	"slices"
	"unicode/utf16"
)

// This file writes level 5 MAT-files, for the models of which the project has no sample from MATLAB.

// matArray is an array element that is yet to be given its name.
type matArray func(name string) []byte

type matField struct {
	name  string
	array matArray
}

func packed[T uint16 | uint32 | uint64 | float64](numbers ...T) []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, numbers)
	return data
}

func padded(data []byte) []byte { return append(data, make([]byte, -len(data)&7)...) }

func matElement(code uint32, parts ...[]byte) []byte {
	data := slices.Concat(parts...)
	return padded(append(packed(code, uint32(len(data))), data...))
}

func newArray(class uint32, dims []uint32, parts ...[]byte) matArray {
	return func(name string) []byte {
		return matElement(miMatrix, matElement(6, packed(class, 0)), matElement(5, packed(dims...)), matElement(1, []byte(name)), slices.Concat(parts...))
	}
}

// doubles is a matrix with so many rows, given column by column.
func doubles(rows int, numbers ...float64) matArray {
	return newArray(mxDouble, []uint32{uint32(rows), uint32(len(numbers) / max(rows, 1))}, matElement(9, packed(numbers...)))
}

func chars(text string) matArray {
	units := utf16.Encode([]rune(text))
	return newArray(mxChar, []uint32{1, uint32(len(units))}, matElement(4, packed(units...)))
}

func cells(items ...matArray) matArray {
	var parts [][]byte
	for _, item := range items {
		parts = append(parts, item(""))
	}
	return newArray(mxCell, []uint32{uint32(len(items)), 1}, parts...)
}

// oldObject is an object from before classdef, or a struct if the class is empty.
func oldObject(class string, fields ...matField) matArray {
	const width = 32
	var names, values []byte
	for _, f := range fields {
		names = append(append(names, f.name...), make([]byte, width-len(f.name))...)
		values = append(values, f.array("")...)
	}
	content := slices.Concat(matElement(5, packed[uint32](width)), matElement(1, names), values)
	if class == "" {
		return newArray(mxStruct, []uint32{1, 1}, content)
	}
	return newArray(mxObject, []uint32{1, 1}, matElement(1, []byte(class)), content)
}

func structure(fields ...matField) matArray { return oldObject("", fields...) }

func opaque(class string, content matArray) matArray {
	return func(name string) []byte {
		return matElement(miMatrix, matElement(6, packed[uint32](mxOpaque, 0)), matElement(1, []byte(name)), matElement(1, []byte("MCOS")), matElement(1, []byte(class)), content(""))
	}
}

func byteArray(data []byte) matArray {
	return newArray(9, []uint32{uint32(len(data)), 1}, matElement(2, data))
}

func matBytes(variables ...matField) []byte {
	data := append(bytes.Repeat([]byte(" "), matHeaderBytes-4), "\x00\x01IM"...)
	for _, v := range variables {
		data = append(data, v.array(v.name)...)
	}
	return data
}

// subsystemWriter collects objects of classdefs. Each gets a class of its own, with the same number.
type subsystemWriter struct {
	names                   []string
	classes, objects, lists []uint32
	cells, defaults         []matArray
}

func (w *subsystemWriter) name(name string) uint32 {
	w.names = append(w.names, name)
	return uint32(len(w.names))
}

// object adds an object, and returns a column of so many references to it.
func (w *subsystemWriter) object(class string, copies int, defaults matArray, properties ...matField) matArray {
	id := uint32(len(w.defaults) + 1)
	w.classes = append(w.classes, 0, w.name(class), 0, 0)
	w.objects = append(w.objects, id, 0, 0, 0, id, 0)
	w.defaults = append(w.defaults, defaults)
	w.lists = append(w.lists, uint32(len(properties)))
	for _, p := range properties {
		w.lists = append(w.lists, w.name(p.name), cellForm, uint32(len(w.cells)))
		w.cells = append(w.cells, p.array)
	}
	w.lists = append(w.lists, make([]uint32, len(w.lists)%2)...)
	words := slices.Concat([]uint32{referenceMark, 2, uint32(copies), 1}, slices.Repeat([]uint32{id}, copies), []uint32{id})
	return newArray(13, []uint32{uint32(len(words)), 1}, matElement(6, packed(words...)))
}

func (w *subsystemWriter) strings(texts ...string) matArray {
	head, units := []uint64{1, 2, uint64(len(texts)), 1}, []uint16{}
	for _, text := range texts {
		encoded := utf16.Encode([]rune(text))
		head, units = append(head, uint64(len(encoded))), append(units, encoded...)
	}
	data := padded(append(packed(head...), packed(units...)...))
	return w.object("string", 1, structure(), matField{"any", newArray(mxUint64, []uint32{1, uint32(len(data) / 8)}, matElement(13, data))})
}

// subsystem returns the variable without a name that ends a file.
func (w *subsystemWriter) subsystem() matField {
	var body []byte
	for _, name := range w.names {
		body = append(append(body, name...), 0)
	}
	body = padded(body)
	head := []uint32{newestIndex, uint32(len(w.names))}
	regions := [indexRegions][]uint32{
		classRegion:  append(make([]uint32, classWords), w.classes...),
		objectRegion: append(make([]uint32, objectWords), w.objects...),
		plainRegion:  append([]uint32{0, 0}, w.lists...),
	}
	for _, region := range regions {
		head = append(head, uint32(4*(2+indexRegions)+len(body)))
		body = append(body, packed(region...)...)
	}
	all := slices.Concat([]matArray{byteArray(append(packed(head...), body...)), doubles(0)}, w.cells, []matArray{cells(append([]matArray{structure()}, w.defaults...)...)})
	systems := structure(matField{"MCOS", opaque("FileWrapper__", cells(all...))})
	return matField{"", byteArray(append([]byte("\x00\x01IM\x00\x00\x00\x00"), systems("")...))}
}
