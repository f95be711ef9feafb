package datafile

import (
	"archive/zip"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"io/fs"
	"net/url"
	"path"
	"strings"
)

// Workbooks are read here, not by excelize, whose package initialisation would
// slow every run of the command. The tests write theirs with it.

type workbook struct {
	parts    map[string]*zip.File // by partKey
	strings  []string
	formats  []format // by style
	cells    int
	elements int // that may still be read
}

// richText is a string, whole or in runs. Phonetic hints are left out.
type richText struct {
	Text string   `xml:"t"`
	Runs []string `xml:"r>t"`
}

func (t richText) String() string { return t.Text + strings.Join(t.Runs, "") }

var errNoWorkbook = errors.New("it is an archive but no .xlsx workbook; save the table as .xlsx or CSV")

func readWorkbook(data []byte) ([]Grid, error) {
	z, err := OpenZip(data)
	if err != nil {
		return nil, err
	}
	w := &workbook{parts: map[string]*zip.File{}, elements: 3 * MaxCells}
	for _, f := range z.File {
		w.parts[partKey(f.Name)] = f
	}
	root, err := w.related("")
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, Damaged(err)
	}
	main := cmp.Or(root["officeDocument"], "xl/workbook.xml")
	if w.parts[partKey(main)] == nil || path.Ext(main) == ".bin" {
		return nil, errNoWorkbook
	}
	sheets, err := w.sheets(main)
	if err != nil {
		return nil, Damaged(err)
	}
	return sheets, nil
}

// partKey is the name of a part without what may vary: letter case, escapes and the kind of slash.
func partKey(name string) string {
	if plain, err := url.PathUnescape(name); err == nil {
		name = plain
	}
	return strings.ToLower(path.Clean("/" + strings.ReplaceAll(name, `\`, "/")))
}

// related returns the parts that a part refers to, by identifier and by type. The part "" is the archive.
func (w *workbook) related(part string) (map[string]string, error) {
	parts := map[string]string{}
	folder, name := path.Split(part)
	return parts, each(w, folder+"_rels/"+name+".rels", "Relationship", func(r struct {
		ID     string `xml:"Id,attr"`
		Type   string `xml:",attr"`
		Target string `xml:",attr"`
	}) error {
		target, absolute := strings.CutPrefix(r.Target, "/")
		if !absolute {
			target = path.Join(folder, target)
		}
		parts[r.ID], parts[path.Base(r.Type)] = target, target
		return nil
	})
}

func (w *workbook) sheets(main string) (sheets []Grid, err error) {
	parts, err := w.related(main)
	if part := parts["sharedStrings"]; err == nil && part != "" {
		err = each(w, part, "si", func(t richText) error {
			w.strings = append(w.strings, Tidy(t.String()))
			return nil
		})
	}
	if part := parts["styles"]; err == nil && part != "" {
		err = w.readStyles(part)
	}
	if err != nil {
		return nil, err
	}
	read := map[string]bool{}
	err = each(w, main, "sheet", func(s struct {
		Name  string `xml:"name,attr"`
		State string `xml:"state,attr"`
		ID    string `xml:"id,attr"`
	}) error {
		if s.State != "" && s.State != "visible" || read[parts[s.ID]] {
			return nil
		}
		read[parts[s.ID]] = true
		g := Grid{Sheet: cmp.Or(s.Name, "?")}
		err := w.readSheet(parts[s.ID], &g)
		sheets = append(sheets, g)
		return err
	})
	if err == nil && len(sheets) == 0 {
		err = errors.New("no sheet is visible")
	}
	return sheets, err
}

// boundedXML limits the number and the depth of elements, which cost far more memory than bytes.
type boundedXML struct {
	raw   *xml.Decoder
	left  *int
	depth int
}

func (b *boundedXML) Token() (xml.Token, error) {
	const deepest = 64
	token, err := b.raw.RawToken()
	switch token.(type) {
	case xml.StartElement:
		b.depth++
		*b.left--
	case xml.EndElement:
		b.depth--
	}
	if *b.left < 0 {
		return nil, ErrCells
	} else if b.depth > deepest {
		return nil, errors.New("its XML is nested too deeply")
	}
	return token, err
}

// each decodes every element of the given name in one part of the workbook.
func each[T any](w *workbook, part, name string, use func(T) error) error {
	return w.walk(part, func(d *xml.Decoder, start xml.StartElement) error {
		if start.Name.Local != name {
			return nil
		}
		var element T
		if err := d.DecodeElement(&element, &start); err != nil {
			return err
		}
		return use(element)
	})
}

func (w *workbook) walk(part string, visit func(*xml.Decoder, xml.StartElement) error) error {
	member := w.parts[partKey(part)]
	if member == nil {
		return &fs.PathError{Op: "open", Path: part, Err: fs.ErrNotExist}
	}
	f, err := member.Open()
	if err != nil {
		return err
	}
	defer f.Close()
	for d := xml.NewTokenDecoder(&boundedXML{raw: xml.NewDecoder(f), left: &w.elements}); ; {
		token, err := d.Token()
		if start, ok := token.(xml.StartElement); ok {
			err = visit(d, start)
		}
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
	}
}
