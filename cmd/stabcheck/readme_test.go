package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// readmeBlocks returns the README's code blocks in one language.
func readmeBlocks(t *testing.T, language string) (blocks []string) {
	text, err := os.ReadFile("../../README.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllSubmatch(text, -1) {
		blocks = append(blocks, string(m[1]))
	}
	if blocks == nil {
		t.Fatalf("the README has no %s block", language)
	}
	return blocks
}

// runLine runs a line of the README that calls stabcheck, and returns what it printed.
func runLine(t *testing.T, line string) string {
	line, _, _ = strings.Cut(line, "#")
	line, target, _ := strings.Cut(line, ">")
	var stdout, stderr bytes.Buffer
	if code := run(t.Context(), strings.Fields(line)[1:], streams{nil, &stdout, &stderr}); code != exitOK {
		t.Errorf("%s: exit %d\n%s%s", line, code, &stdout, &stderr)
	}
	if target != "" {
		if err := os.WriteFile(strings.TrimSpace(target), stdout.Bytes(), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return stdout.String()
}

func TestReadmeCommands(t *testing.T) {
	scripts, transcripts := readmeBlocks(t, "sh"), readmeBlocks(t, "console")
	t.Chdir(t.TempDir())
	for line := range strings.Lines(strings.Join(scripts, "")) {
		line = strings.Replace(line, "go run ./cmd/", "", 1)
		if strings.HasPrefix(line, "stabcheck ") {
			runLine(t, line)
		}
	}
	// The size of a chain turns on the last bits of the processor's arithmetic.
	sizes := regexp.MustCompile(`[\d,]+ (states|transitions|statistics|slots)`)
	for _, transcript := range transcripts {
		line, want, _ := strings.Cut(strings.TrimPrefix(transcript, "$ "), "\n")
		if got := runLine(t, line); sizes.ReplaceAllString(got, "") != sizes.ReplaceAllString(want, "") {
			t.Errorf("%s prints:\n%s", line, got)
		}
	}
}

func TestReadmeProgram(t *testing.T) {
	program, path := readmeBlocks(t, "go")[0], filepath.Join(t.TempDir(), "main.go")
	if err := os.WriteFile(path, []byte(program), 0o666); err != nil {
		t.Fatal(err)
	}
	out, err := exec.CommandContext(t.Context(), "go", "run", path).CombinedOutput()
	if err != nil || len(out) == 0 || !strings.Contains(program, "// "+string(out)) {
		t.Errorf("it prints %q: %v", out, err)
	}
}

func TestDocLinksResolve(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	for _, page := range append(pages, "../../README.md") {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range regexp.MustCompile(`\]\(([\w./-]+\.\w+)(?:#([\w-]+))?\)`).FindAllStringSubmatch(string(text), -1) {
			target, err := os.ReadFile(filepath.Join(filepath.Dir(page), m[1]))
			heading := regexp.MustCompile(`(?im)^#+ ` + strings.ReplaceAll(m[2], "-", "[ -]"))
			if err != nil || m[2] != "" && !heading.Match(target) {
				t.Errorf("%s: the link %s is broken", page, m[0])
			}
		}
	}
}
