package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/atomicfile"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/plain"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/sweepfile"
	"github.com/stabcheck/stabcheck/internal/method"
)

// resume opens the journal, and returns the points that earlier runs of the sweep with this fingerprint finished.
func (s *sweepFlags) resume(std streams, fingerprint string) ([]stabcheck.Point, error) {
	points, err := s.openJournal(std, fingerprint)
	if err != nil {
		return nil, err
	}
	if s.journal != nil && len(s.journal.Outdated) > 0 {
		points = s.settleOutdated(std, points)
	}
	if len(points) > 0 {
		s.tell(std, "resuming after %d finished points", len(points))
	}
	if s.reuse {
		points = append(points, s.storedPoints(std, fingerprint)...)
	}
	return points, nil
}

// settleOutdated deals with the journal's points that another version of the method worked out. They are
// kept with a warning, since they may have taken long, but --reuse promises a result that is up to date.
func (s *sweepFlags) settleOutdated(std streams, points []stabcheck.Point) []stabcheck.Point {
	if s.reuse {
		s.tell(std, "%s has points by another version of the method, so they are done again", s.journalPath)
		return slices.DeleteFunc(points, func(p stabcheck.Point) bool { return s.journal.Outdated[p.Index] })
	}
	s.keptOutdated = true
	fmt.Fprintf(std.stderr, "warning: another version of the method worked out points in %s, so their costs and results may be wrong; sweep again without that journal\n",
		plain.Line(s.journalPath))
	return points
}

// storedPoints returns the points in the output file, if it is a result of this very sweep and method.
func (s *sweepFlags) storedPoints(std streams, fingerprint string) []stabcheck.Point {
	stored, err := sweepfile.Read(s.output)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		s.tell(std, "%s cannot be read as a sweep's result, so it is done again", s.output)
		return nil
	case stored.Fingerprint != fingerprint:
		s.tell(std, "%s is of another case, grid or flags, so it is done again", s.output)
		return nil
	case stored.MethodVersion != method.Version:
		s.tell(std, "%s is by another version of the method, so it is done again", s.output)
		return nil
	}
	s.tell(std, "the %d points in %s are already done", len(stored.Points), s.output)
	return stored.Points
}

func (s *sweepFlags) openJournal(std streams, fingerprint string) (points []stabcheck.Point, err error) {
	if s.journalPath == "" {
		return s.openCachedJournal(fingerprint), nil
	}
	s.journal, points, err = sweepfile.Open(s.journalPath, fingerprint)
	// With --reuse, an outdated journal goes the way of the outdated output that it stands beside.
	if errors.Is(err, sweepfile.ErrOtherSweep) && s.reuse && !s.flags.Changed("journal") {
		s.tell(std, "%s is of another case, grid or flags, so it is started afresh", s.journalPath)
		if err := os.Remove(s.journalPath); err != nil {
			return nil, err
		}
		s.journal, points, err = sweepfile.Open(s.journalPath, fingerprint)
	}
	return points, err
}

// openCachedJournal opens a journal in the user's cache. It reports no
// error, since a sweep is still worth running where nothing can be kept.
func (s *sweepFlags) openCachedJournal(fingerprint string) (points []stabcheck.Point) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return nil
	}
	dir := filepath.Join(cache, "stabcheck")
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil
	}
	s.journalPath = filepath.Join(dir, fingerprint+"-"+strings.ReplaceAll(s.shard, "/", "of")+".journal")
	s.journal, points, _ = sweepfile.Open(s.journalPath, fingerprint)
	return points
}

func (s *sweepFlags) record(p stabcheck.Point) error {
	if s.journal == nil {
		return nil
	}
	return s.journal.Add(p)
}

// keepJournal closes the journal of a sweep that did not finish, and says how to go on.
func (s *sweepFlags) keepJournal(std streams) error {
	if s.journal == nil {
		return nil
	}
	if !atomicfile.IsStream(s.journalPath) {
		fmt.Fprintf(std.stderr, "stabcheck: the finished points are in %s; the same command resumes from them\n", plain.Line(s.journalPath))
	}
	return s.journal.Close()
}

// tell prints a remark, unless --quiet was given.
func (s *sweepFlags) tell(std streams, format string, args ...any) {
	if !s.quiet {
		fmt.Fprintln(std.stderr, "stabcheck:", plain.Line(fmt.Sprintf(format, args...)))
	}
}
