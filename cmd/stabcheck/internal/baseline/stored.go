// Package baseline compares a result of check with a stored one.
package baseline

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/internal/casetext"
	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/model"
)

// Entry is one case's result, as check writes it in JSON.
type Entry struct {
	*stabcheck.Result
	// Case is the operand, in the results of several cases, and File the path that it was read from.
	Case string `json:"case"`
	File string `json:"file"`
	// Fingerprint is as from [Fingerprint], or empty.
	Fingerprint string `json:"fingerprint"`
}

// Stored is the content of a baseline's file.
type Stored struct {
	Path    string
	entries []Entry
}

const schema = 1

// Parse reads what "check --format json" wrote, for one case or for several.
func Parse(path string, data []byte) (*Stored, error) {
	entries, err := decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s is not a result of check (%w); write one with check --output %[1]s", path, err)
	}
	// A case that could not be read has an entry, but no result.
	entries = slices.DeleteFunc(entries, func(e Entry) bool { return e.Case != "" && (e.Result == nil || e.Verdict == "") })
	for _, e := range entries {
		if e.Result == nil || e.Verdict == "" || e.Outcome == "" || len(e.Loops) == 0 || e.Cost.Evidence == "" {
			return nil, fmt.Errorf("%s is not a result of check, since it has no verdict with loops and a cost; write one with check --output %[1]s", path)
		}
		if e.Schema != schema {
			return nil, fmt.Errorf("%s has the format version %d, and this release reads %d; write it anew", path, e.Schema, schema)
		}
	}
	return &Stored{path, entries}, nil
}

func decode(data []byte) ([]Entry, error) {
	// A shell on Windows redirects to UTF-16.
	text, _, err := datafile.Text(data, nil)
	if err != nil {
		return nil, err
	}
	data = bytes.TrimSpace([]byte(text))
	if len(data) == 0 {
		return nil, errors.New("it is empty")
	}
	entries := make([]Entry, 1)
	if data[0] == '[' {
		err = json.Unmarshal(data, &entries)
	} else {
		err = json.Unmarshal(data, &entries[0])
	}
	return entries, err
}

// find returns the stored result of a case: that of the same file, or else the only one of
// the same name. If there is just one of each, they belong together whatever they are called.
func (s *Stored) find(now Entry, isOnlyCase bool) (Entry, bool) {
	sameFile := func(e Entry) bool {
		return e.Case == now.Case || e.File != "" && filepath.Clean(e.File) == filepath.Clean(now.File)
	}
	sameName := func(e Entry) bool { return e.Name == now.Name }
	isOnlyPair := func(Entry) bool { return isOnlyCase && len(s.entries) == 1 }
	for _, matches := range []func(Entry) bool{sameFile, sameName, isOnlyPair} {
		k := slices.IndexFunc(s.entries, matches)
		if k >= 0 && !slices.ContainsFunc(s.entries[k+1:], matches) {
			return s.entries[k], true
		}
	}
	return Entry{}, false
}

// fingerprintBytes is ample against accidents.
const fingerprintBytes = 16

// Fingerprint identifies all that the true figures depend on: the network, without its name and its requirements, and the policy.
func Fingerprint(net *model.Network, policy string) string {
	bare := *net
	bare.Name, bare.Require, bare.Loops = policy, model.Requirements{}, slices.Clone(net.Loops)
	for i := range bare.Loops {
		bare.Loops[i].Require = model.Requirements{}
	}
	sum := sha256.Sum256([]byte(casetext.Encode(&bare)))
	return hex.EncodeToString(sum[:fingerprintBytes])
}
