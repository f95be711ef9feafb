package main

import (
	"io"
	"os"
	"sync"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/plain"
)

const (
	barDelay   = time.Second            // quicker work would only flicker
	barRefresh = 100 * time.Millisecond // often enough to look smooth
	barWidth   = 32                     // leaves room for the stage in 80 columns
	barSteps   = 1000
)

// progress returns a function for work to report its stage and the fraction of
// it that is done, and one that clears the display. A bar appears on a terminal
// once the work has taken a second. The first function is safe for concurrent use.
func (s *sharedFlags) progress(std streams) (report func(stage string, done float64), stop func()) {
	f, ok := std.stderr.(*os.File)
	if s.quiet || !ok || !term.IsTerminal(int(f.Fd())) {
		return func(string, float64) {}, func() {}
	}
	m := &meter{stage: "working"}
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
	mu    sync.Mutex
	stage string
	done  float64
}

func (m *meter) report(stage string, done float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.stage, m.done = stage, done
}

func (m *meter) latest() (stage string, steps int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	// A bar that is once full is finished, and would not start again for the next stage.
	return plain.Line(m.stage), min(max(int64(m.done*barSteps), 0), barSteps-1)
}

// draw shows the bar until quit is closed, and then erases it.
func (m *meter) draw(w io.Writer, quit <-chan struct{}) {
	start := time.Now()
	select {
	case <-quit:
		return
	case <-time.After(barDelay):
	}
	stage := decor.Any(func(decor.Statistics) string {
		name, _ := m.latest()
		return name
	})
	display := mpb.New(mpb.WithOutput(w), mpb.WithWidth(barWidth), mpb.WithRefreshRate(barRefresh))
	defer display.Wait()
	bar, err := display.Add(barSteps, mpb.BarStyle().Build(), mpb.PrependDecorators(stage),
		mpb.AppendDecorators(decor.Percentage(), decor.NewElapsed(decor.ET_STYLE_GO, start, decor.WCSyncSpace)))
	if err != nil {
		return // a terminal that cannot be drawn on must not fail the work
	}
	const erase = true
	defer bar.Abort(erase)
	for {
		_, steps := m.latest()
		bar.SetCurrent(steps)
		select {
		case <-quit:
			return
		case <-time.After(barRefresh):
		}
	}
}
