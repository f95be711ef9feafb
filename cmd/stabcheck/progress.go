package main

import (
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/plain"
)

// progress returns a function for work to report its stage and the fraction of
// it that is done, and one that clears the display. A bar appears on a terminal
// once the work has taken a second. The first function is safe for concurrent use.
func (s *sharedFlags) progress(std streams) (report func(stage string, done float64), stop func()) {
	f, ok := std.stderr.(*os.File)
	if s.quiet || !ok || !term.IsTerminal(int(f.Fd())) {
		return func(string, float64) {}, func() {}
	}
	m := &meter{stage: "working", quit: make(chan struct{}), gone: make(chan struct{})}
	go m.draw(f)
	return m.report, sync.OnceFunc(func() { close(m.quit); <-m.gone })
}

type meter struct {
	mu         sync.Mutex
	stage      string
	done       float64
	quit, gone chan struct{}
}

func (m *meter) report(stage string, done float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.stage, m.done = stage, done
}

func (m *meter) draw(f *os.File) {
	defer close(m.gone)
	const steps = 1000
	var bar *progressbar.ProgressBar
	for wait := time.Second; ; wait = 100 * time.Millisecond {
		select {
		case <-m.quit:
			if bar != nil {
				_ = bar.Clear() // a terminal that cannot be drawn on must not fail the work
			}
			return
		case <-time.After(wait):
		}
		if bar == nil {
			bar = progressbar.NewOptions(steps, progressbar.OptionSetWriter(f), progressbar.OptionSetWidth(30),
				progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(true))
		}
		m.mu.Lock()
		stage, done := m.stage, m.done
		m.mu.Unlock()
		bar.Describe(plain.Line(stage))
		_ = bar.Set(min(max(int(done*steps), 0), steps-1)) // a full bar would not start again
	}
}
