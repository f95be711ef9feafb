// Package sweepfile stores sweeps: finished results, and journals of those under way.
package sweepfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/atomicfile"
	"github.com/stabcheck/stabcheck/internal/method"
)

const journalVersion = 1

// ErrOtherSweep is the error of a sound journal that belongs to another sweep.
var ErrOtherSweep = errors.New("is the journal of a sweep with another case or other flags")

// header is the first line of a journal. Each further line is an entry.
type header struct {
	Journal     int    `json:"stabcheck_sweep_journal"` // the format's version
	Fingerprint string `json:"fingerprint"`
}

// entry is a finished point. Each has its own version, since one release may continue the journal of another.
type entry struct {
	stabcheck.Point
	MethodVersion int `json:"method_version"`
}

// Journal records the points of a sweep as they finish.
type Journal struct {
	// Outdated has the indexes of the points found by [Open] that another version of the method worked out.
	Outdated map[int]bool

	file   *os.File
	stream bool // it is only written: never read back, and never removed
}

// Open starts or continues the journal at path, and returns the points that it already has.
// It never changes a file that is not a journal of this very sweep, or one with no point in it.
func Open(path, fingerprint string) (*Journal, []stabcheck.Point, error) {
	stream := atomicfile.IsStream(path)
	var data []byte
	if !stream {
		var err error
		data, err = os.ReadFile(path)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, nil, err
		}
	}
	entries, err := parseJournal(data, fingerprint)
	if errors.Is(err, ErrOtherSweep) && !bytes.Contains(bytes.TrimSpace(data), []byte("\n")) {
		data, err = nil, os.Remove(path) // it has a header and no point, so nothing is lost
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s %w; remove it, or choose another with --journal", path, err)
	}
	file, err := atomicfile.Append(path)
	if err != nil {
		return nil, nil, err
	}
	switch {
	case len(data) == 0:
		err = json.NewEncoder(file).Encode(header{journalVersion, fingerprint})
	case data[len(data)-1] != '\n':
		_, err = file.WriteString("\n")
	}
	if err != nil {
		return nil, nil, errors.Join(err, file.Close())
	}
	points, outdated := bestPoints(entries)
	return &Journal{Outdated: outdated, file: file, stream: stream}, points, nil
}

// bestPoints leaves out each point of another version of the method that was done again in the present one.
func bestPoints(entries []entry) (points []stabcheck.Point, outdated map[int]bool) {
	present := map[int]bool{}
	for _, e := range entries {
		if e.MethodVersion == method.Version {
			present[e.Index] = true
			points = append(points, e.Point)
		}
	}
	outdated = map[int]bool{}
	for _, e := range entries {
		if !present[e.Index] {
			outdated[e.Index] = true
			points = append(points, e.Point)
		}
	}
	return points, outdated
}

func parseJournal(data []byte, fingerprint string) ([]entry, error) {
	if len(data) == 0 {
		return nil, nil
	}
	first, rest, _ := bytes.Cut(data, []byte("\n"))
	var h header
	switch err := json.Unmarshal(first, &h); {
	case err != nil || h.Journal == 0:
		return nil, errors.New("is not the journal of a sweep")
	case h.Journal != journalVersion:
		return nil, fmt.Errorf("has the format version %d, which this release does not read", h.Journal)
	case h.Fingerprint != fingerprint:
		return nil, ErrOtherSweep
	}
	var entries []entry
	for line := range bytes.Lines(rest) {
		// A line that was cut off by a crash is just a point to do again.
		var e entry
		err := json.Unmarshal(line, &e)
		if err == nil && e.Values != nil {
			entries = append(entries, e)
		}
	}
	return entries, nil
}

// Add records a point, in one write.
func (j *Journal) Add(p stabcheck.Point) error {
	return json.NewEncoder(j.file).Encode(entry{p, method.Version})
}

// Close leaves the journal in place, to be resumed.
func (j *Journal) Close() error { return j.file.Close() }

// Remove deletes the journal of a sweep whose result is safe.
func (j *Journal) Remove() error {
	err := j.Close()
	if j.stream {
		return err
	}
	gone := os.Remove(j.file.Name())
	if !errors.Is(gone, fs.ErrNotExist) {
		return errors.Join(err, gone)
	}
	return err
}
