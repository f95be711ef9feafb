package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/plain"
)

const (
	barDelay   = time.Second            // quicker work would only flicker
	barRefresh = 100 * time.Millisecond // often enough to look smooth
	barWidth   = 22                     // leaves room for the stage in 80 columns
	barSteps   = 1000
)

// progress returns a function for work to report its stage and the fraction of
// it that is done, and one that clears the display. The stage appears on a terminal
// once the work has taken a second. The first function is safe for concurrent use.
func (s *sharedFlags) progress(std streams) (report func(stage string, done float64), stop func()) {
	f, ok := std.stderr.(*os.File)
	if s.quiet || !ok || !term.IsTerminal(int(f.Fd())) {
		return func(string, float64) {}, func() {}
	}
	m := newMeter()
	quit := make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() { m.draw(f, quit) })
	return m.report, sync.OnceFunc(func() {
		close(quit)
		drawing.Wait()
	})
}

// meter holds the latest report, so that the work never waits for the terminal.
type meter struct {
	mu     sync.Mutex
	stage  string
	done   float64
	passes map[string]int // of each stage, that are over
}

func newMeter() *meter { return &meter{stage: "working", passes: map[string]int{}} }

func (m *meter) report(stage string, done float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	same := stage == m.stage
	finished := m.done == 1 && (done < 1 || !same)
	restarted := same && m.done > 0 && done == 0
	switch {
	case finished || restarted:
		m.passes[m.stage]++
	case same && done < m.done: // an iteration's error can rise for a while
		return
	}
	m.stage, m.done = stage, done
}

// latest returns the stage and how far its bar is filled. That is 0, for no bar, where the work that is left
// is not known: before any of the stage is counted as done, and after all of it is.
func (m *meter) latest() (label string, steps int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	label = plain.Line(m.stage)
	if m.passes[m.stage] > 0 {
		label = fmt.Sprintf("%s, pass %d", label, m.passes[m.stage]+1)
	}
	if m.done > 0 && m.done < 1 {
		steps = int64(m.done * barSteps)
	}
	return label, steps
}

// barOrNothing leaves out a bar that has nothing to show.
func barOrNothing(bar mpb.BarFiller) mpb.BarFiller {
	return mpb.BarFillerFunc(func(w io.Writer, s decor.Statistics) error {
		if s.Current == 0 {
			return nil
		}
		return bar.Fill(w, s)
	})
}

// percentOrNothing rounds down, so that work that goes on is never at 100%.
func percentOrNothing(s decor.Statistics) string {
	if s.Current == 0 {
		return ""
	}
	return fmt.Sprintf("%d%% ", 100*s.Current/barSteps)
}

// draw shows the bar until quit is closed, and then erases it.
func (m *meter) draw(w io.Writer, quit <-chan struct{}) {
	start := time.Now()
	select {
	case <-quit:
		return
	case <-time.After(barDelay):
	}
	// The label changes with the bar, so that a new stage is not drawn with the last one's fraction.
	var shown atomic.Pointer[string]
	shown.Store(new(string))
	stage := decor.Any(func(decor.Statistics) string { return *shown.Load() })
	display := mpb.New(mpb.WithOutput(w), mpb.WithWidth(barWidth), mpb.WithRefreshRate(barRefresh))
	defer display.Wait()
	bar, err := display.Add(barSteps, barOrNothing(mpb.BarStyle().Build()), mpb.PrependDecorators(stage),
		mpb.AppendDecorators(decor.Any(percentOrNothing), decor.NewElapsed(decor.ET_STYLE_GO, start)))
	if err != nil {
		return // a terminal that cannot be drawn on must not fail the work
	}
	const erase = true
	defer bar.Abort(erase)
	for {
		label, steps := m.latest()
		bar.SetCurrent(steps)
		shown.Store(&label)
		select {
		case <-quit:
			return
		case <-time.After(barRefresh):
		}
	}
}
