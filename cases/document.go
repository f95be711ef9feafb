package cases

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/model"
)

const (
	maxDepth = 32
	// maxNodes bounds the memory of the YAML parser. A packed row counts as one.
	maxNodes = 3_000_000
	// maxAliased is how many values aliases may add to a document.
	maxAliased = model.MaxLinks + maxNodes
)

// versionDirective finds "%YAML 1.2", which the parser refuses. It is respelled as 1.1: the versions
// differ in the types that they give to scalars, and a case takes its scalars as they were written.
var versionDirective = regexp.MustCompile(`\A((?:[ \t]*(?:#.*)?\n|%TAG.*\n)*%YAML[ \t]+1\.)2\b`)

// parse returns the root of the one document in data.
func (r *reader) parse(data []byte) (value, error) {
	if len(data) > datafile.MaxBytes {
		return value{}, fmt.Errorf("%s is past the limit of %d MiB a file; keep only what the case needs", r.path, datafile.MaxBytes>>20)
	}
	text, guessed, err := datafile.Text(data, nil)
	if err != nil {
		return value{}, fmt.Errorf("%s: %w", r.path, err)
	}
	if guessed {
		r.warn("%s is not Unicode, and was read as Windows-1252; if a name looks wrong, save it as UTF-8", r.path)
	}
	text = versionDirective.ReplaceAllString(joinSurrogates(text), "${1}1")
	short, rows := pack(text)
	root, err := r.decode(short)
	if err == nil && !r.packed.attach(root, rows) {
		r.packed = nil
		root, err = r.decode(text)
	}
	if err != nil {
		return value{}, err
	}
	m := measurer{r: r, sizes: map[*yaml.Node]int{}}
	_, err = m.size(root, 0)
	return value{r: r, node: root, line: root.Line}, err
}

// joinSurrogates respells what JSON escapes as two halves, and YAML only as a whole.
func joinSurrogates(text string) string {
	if !strings.Contains(text, `\ud`) && !strings.Contains(text, `\uD`) || !json.Valid([]byte(text)) {
		return text
	}
	escapes := regexp.MustCompile(`\\\\|(?i:\\ud[89ab]..\\ud[c-f]..)`)
	return escapes.ReplaceAllStringFunc(text, func(escape string) string {
		var whole string
		if escape == `\\` || json.Unmarshal([]byte(`"`+escape+`"`), &whole) != nil {
			return escape
		}
		return whole
	})
}

func (r *reader) decode(text string) (*yaml.Node, error) {
	nodes := 0
	for _, mark := range []string{",", "- ", "-\n", ":", "[", "{", "?"} {
		nodes += strings.Count(text, mark)
	}
	if nodes > maxNodes {
		return nil, fmt.Errorf("%s is past the limit of %d values; write rows of numbers as [a, b, ...], or move the links to a CSV file", r.path, maxNodes)
	}
	loader, err := yaml.NewLoader(&cancellable{r, strings.NewReader(text)})
	if err != nil {
		return nil, err
	}
	var root *yaml.Node
	for {
		var doc yaml.Node
		switch err := loader.Load(&doc); {
		case errors.Is(err, io.EOF) && root == nil:
			return nil, fmt.Errorf("%s:1: the case is empty; \"stabcheck cases two-robots\" prints one to start from", r.path)
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, r.syntaxError(err, text)
		case len(doc.Content) == 0 || isNull(doc.Content[0]): // a stray "---"
		case root != nil:
			return nil, fmt.Errorf("%s:%d: a second YAML document starts here; keep one case in a file", r.path, doc.Line)
		default:
			root = doc.Content[0]
		}
	}
}

// cancellable stops the parser with the reader's context.
type cancellable struct {
	r    *reader
	text io.Reader
}

func (c *cancellable) Read(p []byte) (int, error) {
	if err := c.r.ctx.Err(); err != nil {
		return 0, err
	}
	return c.text.Read(p)
}

func (r *reader) syntaxError(err error, text string) error {
	e, ok := errors.AsType[*yaml.LoadError](err)
	if !ok {
		return fmt.Errorf("%s: not valid YAML or JSON: %w", r.path, err)
	}
	line, remedy := max(e.Mark.Line, 1), "check the brackets, quotes and indentation"
	if k := strings.IndexFunc(text, func(c rune) bool { return c < ' ' && c != '\n' && c != '\t' }); k >= 0 && e.Mark.Line == 0 {
		line, remedy = 1+strings.Count(text[:k], "\n"), "remove it"
	} else if from := e.ContextMark.Line; from > 0 && from < line {
		remedy += fmt.Sprintf(" from line %d on", from)
	}
	// The parser may stumble only some lines after the cause.
	lines := strings.SplitN(text, "\n", line+1)
	for k := max(0, line-4); k < min(line, len(lines)); k++ {
		switch start := strings.TrimLeft(lines[k], " "); {
		case strings.HasPrefix(start, "\t") && !strings.HasPrefix(text, "{"):
			line, remedy = k+1, "indent with spaces, not tabs"
		case strings.HasPrefix(start, "```"):
			line, remedy = k+1, "remove the code fence"
		case strings.HasPrefix(start, "//"):
			line, remedy = k+1, "start a comment with #"
		case strings.HasPrefix(start, "\u00a0") || strings.Contains(start, ":\u00a0"):
			line, remedy = k+1, "replace the no-break space with a plain one"
		}
	}
	return fmt.Errorf("%s:%d: not valid YAML or JSON: %s; %s", r.path, line, e.Message, remedy)
}

// measurer checks the limits on a document without expanding its aliases.
type measurer struct {
	r       *reader
	sizes   map[*yaml.Node]int // of the anchored nodes that are complete
	aliased int
}

func (m *measurer) size(n *yaml.Node, depth int) (int, error) {
	fail := func(format string, args ...any) (int, error) {
		return 0, value{r: m.r, line: n.Line}.errorf(format, args...)
	}
	switch {
	case depth > maxDepth:
		return fail("the nesting is past the limit of %d levels; check the brackets", maxDepth)
	case n.Style&yaml.TaggedStyle != 0 && !strings.Contains(" !!str !!int !!float !!seq !!map !!null !!merge ", " "+n.Tag+" "):
		return fail("the tag %s has no meaning here; write the plain value", n.Tag)
	case n.Kind == yaml.AliasNode:
		size, complete := m.sizes[n.Alias]
		if !complete {
			return fail("the alias *%s is inside its own anchor; write the value out", n.Value)
		}
		m.aliased += size
		if m.aliased > maxAliased {
			return fail("aliases expand past the limit of %d values; use count, or write the values out", maxAliased)
		}
		return size, nil
	}
	// Long text, such as a MATLAB literal, is as much work as the values that it could hold.
	total := 1 + len(n.Value)/16 + m.r.packed[n].entries
	for _, child := range n.Content {
		size, err := m.size(child, depth+1)
		if err != nil {
			return 0, err
		}
		total += size
	}
	if n.Anchor != "" {
		m.sizes[n] = total
	}
	return total, nil
}
