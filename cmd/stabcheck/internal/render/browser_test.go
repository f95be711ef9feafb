package render

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/cases"
)

// visit is what a browser did with a page.
type visit struct {
	dom      string
	console  []string
	requests int // that the page started
}

func browse(t *testing.T, browser, page string) visit {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, page) }))
	defer server.Close()
	dir, err := os.MkdirTemp("", "browser")
	if err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(dir) // not t.TempDir, which fails if a child of the browser is still writing
	netLog := filepath.Join(dir, "net.json")
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
		"--user-data-dir=" + dir, "--enable-logging=stderr", "--log-net-log=" + netLog, "--dump-dom", server.URL,
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium does not start as root without it
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	var stderr strings.Builder
	cmd := exec.CommandContext(ctx, browser, args...)
	cmd.Stderr, cmd.WaitDelay = &stderr, 10*time.Second
	dom, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, stderr.String())
	}
	events, err := os.ReadFile(netLog)
	if err != nil {
		t.Fatal(err)
	}
	return visit{
		dom:      string(dom),
		console:  regexp.MustCompile(`.*:CONSOLE\W.*`).FindAllString(stderr.String(), -1),
		requests: strings.Count(string(events), `"initiator":"`+server.URL+`"`),
	}
}

func TestReportInABrowser(t *testing.T) {
	browser, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("there is no chromium on PATH")
	}
	if v := browse(t, browser, `<!DOCTYPE html><img src="/x.png"><svg><path d="NaN"/></svg>`); len(v.console) == 0 || v.requests == 0 {
		t.Fatalf("a faulty page went unnoticed: %+v", v)
	}
	unstable, err := cases.Source("slow-drags-fast")
	if err != nil {
		t.Fatal(err)
	}
	fleet := "plants: {p: {A: [[1.1]], B: [[1]], C: [[1]], W: 1, V: 1, Q: 1, R: 1}}\nloops: [{name: r, plant: p, count: 40}]\nlinks:\n" + strings.Repeat("- [1, 1]\n", 40)
	for text, plots := range map[string]int{hostileCase: 5, string(unstable): 5, fleet: 4} {
		net, res := checked(t, text, stabcheck.Options{})
		v := browse(t, browser, written(t, func(w io.Writer) error { return Report(w, Checked{Network: net, Result: res}, "") }))
		if got := strings.Count(v.dom, "<svg"); len(v.console) > 0 || v.requests > 0 || got != plots {
			t.Errorf("%s: console %q, %d requests, %d plots", res.Name, v.console, v.requests, got)
		}
	}
}
