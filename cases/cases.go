// Package cases reads a case file, in YAML or JSON, into a [model.Network] whose
// plants are designed, and holds the built-in cases.
//
// An error names the file, the line, the field and the remedy. Where one field
// is at fault, the error wraps a [*model.FieldError].
package cases

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/model"
)

// Options change how a case is read. The zero value is ready to use.
type Options struct {
	// Stdin is what the name "-" reads.
	Stdin io.Reader
	// Links is the path of a link table or a trace that replaces the case's links.
	Links string
	// LinksWith adds keys to those under the case's "links", written as they would
	// be between braces there: "sheet: March, columns: [Ch 11, Ch 15]".
	LinksWith string
	// PlantsOnly accepts a file that has no loops. Its Network is then nil.
	PlantsOnly bool
}

// Case is a case that was read and found valid.
type Case struct {
	Network *model.Network
	// Plants are in the order of the file, with those that no loop uses.
	Plants []*model.Plant
	// Warnings say what was assumed, and where the data do not fit the model.
	Warnings []string
	// Sources has a line for each data file: what was taken from it, and what was left out.
	Sources []string
	// Files are the paths of every file that was read, which no output should replace.
	Files []string
}

// Load reads the case that name stands for: standard input if it is "-", else
// the file of that name, else the built-in case.
func Load(ctx context.Context, name string, opts Options) (*Case, error) {
	if name == "-" {
		return loadStdin(ctx, opts)
	}
	if info, err := os.Stat(name); err != nil || info.IsDir() {
		if source, err := Source(name); err == nil {
			return Parse(ctx, name, source, opts)
		}
		if errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%q is neither a file nor a built-in case; %s", name, suggest(name, builtinNames(), `check the path, or see "stabcheck cases"`))
		}
	}
	data, err := datafile.Read(ctx, name)
	if err != nil {
		return nil, err
	}
	c, err := Parse(ctx, name, data, opts)
	if err == nil {
		c.Files = slices.Insert(c.Files, 0, name)
	}
	return c, err
}

func loadStdin(ctx context.Context, opts Options) (*Case, error) {
	if opts.Stdin == nil {
		return nil, errors.New(`the case "-" is standard input, and there is none; name a file`)
	}
	data, err := datafile.ReadStream(ctx, opts.Stdin, "standard input")
	if err != nil {
		return nil, err
	}
	return Parse(ctx, "stdin", data, opts)
}

// Parse reads a case from the content of a file. The path names it in messages,
// and the files that it refers to are relative to the folder of that path.
func Parse(ctx context.Context, path string, data []byte, opts Options) (*Case, error) {
	r := &reader{ctx: ctx, path: path, opts: opts, files: map[string][]byte{}, logs: map[string]model.Link{}, described: map[[2]int]model.Link{}}
	root, err := r.parse(data)
	if err == nil {
		err = r.read(root)
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	return new(r.Case), nil
}

// reader is the state of reading one case.
type reader struct {
	Case
	ctx     context.Context
	path    string
	opts    Options
	packed  packedRows
	files   map[string][]byte
	entries int // of all the plants' matrices so far
	// slot is the case's key of that name, in seconds, or 0.
	slot             float64
	slotPlace        value
	loopPlaces       []object // the entry of the file that each loop comes from
	fadings          map[string]*model.Fading
	linksAreFromFile bool
	// described has the links that are more than a number, by loop and channel.
	described map[[2]int]model.Link
	logs      map[string]model.Link // by their origins
}

// read checks everything that is quick to check before it designs a plant.
func (r *reader) read(root value) error {
	top, err := root.fields(caseKeys)
	if err != nil {
		return err
	}
	r.slotPlace = top.get("slot")
	r.slot, err = optionalTime(r.slotPlace)
	if err != nil {
		return err
	}
	plants, err := r.plants(top.get("plants"))
	if err != nil {
		return err
	}
	if !r.opts.PlantsOnly || top.has("loops") {
		if r.Network, err = r.network(top); err != nil {
			return err
		}
	}
	err = r.design(plants)
	if err != nil || r.Network == nil {
		return err
	}
	return cmp.Or(r.delayLoops(), r.checkRMSNames(top))
}

func (r *reader) network(top object) (net *model.Network, err error) {
	net = &model.Network{Name: strings.TrimSuffix(filepath.Base(r.path), filepath.Ext(r.path))}
	if top.has("name") {
		if net.Name, err = top.get("name").name(); err != nil {
			return nil, err
		}
	}
	net.Slot = r.slot
	entries, err := r.loops(net, top.get("loops"))
	if err != nil {
		return nil, err
	}
	r.loopPlaces = entries
	if err := readRequirements(net, top, entries); err != nil {
		return nil, err
	}
	if err := r.sharedFadings(top.get("fading")); err != nil {
		return nil, err
	}
	if err := r.links(net, top.get("links"), entries); err != nil {
		return nil, err
	}
	if err := r.channelNames(net, top.get("channels")); err != nil {
		return nil, err
	}
	if err := r.priorities(net, top.get("priorities")); err != nil {
		return nil, err
	}
	if err := r.schedule(net, top.get("schedule")); err != nil {
		return nil, err
	}
	r.warnOfUnusedFadings()
	return net, r.bursts(net, top.get("bursts"))
}

// file returns the content of a data file, which is read only once.
func (r *reader) file(path string) ([]byte, error) {
	if data, ok := r.files[path]; ok {
		return data, nil
	}
	data, err := datafile.Read(r.ctx, path)
	if err == nil {
		r.files[path], r.Files = data, append(r.Files, path)
	}
	return data, err
}

// namedFile returns the path that v gives, and the content of that file.
func (r *reader) namedFile(v value) (path string, data []byte, err error) {
	path, err = r.resolve(v)
	if err != nil {
		return "", nil, err
	}
	data, err = r.file(path)
	return path, data, v.wrap(err)
}

// resolve returns the path that v gives relative to the case file.
func (r *reader) resolve(v value) (string, error) {
	path, err := v.text()
	if err != nil || filepath.IsAbs(path) {
		return path, err
	}
	// A case written on Windows should open anywhere. Join would cancel ".." against a symbolic link.
	dir, _ := filepath.Split(r.path)
	return dir + filepath.FromSlash(strings.ReplaceAll(path, `\`, "/")), nil
}

// source records what was taken from a data file.
func (r *reader) source(path, taken string) {
	k := slices.IndexFunc(r.Sources, func(line string) bool { return strings.HasPrefix(line, path+": ") })
	if k < 0 {
		r.Sources = append(r.Sources, path+": "+taken)
	} else {
		r.Sources[k] += "; " + taken
	}
}

func (r *reader) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}
