package main

import (
	"bytes"
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// codeBlocks returns a page's code blocks in one language.
func codeBlocks(t *testing.T, page, language string) (blocks []string) {
	text, err := os.ReadFile(filepath.Join("../..", page))
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllSubmatch(text, -1) {
		blocks = append(blocks, string(m[1]))
	}
	if blocks == nil {
		t.Fatalf("%s has no %s block", page, language)
	}
	return blocks
}

// shell plays the transcripts of a page.
type shell struct {
	*testing.T
	code int // of the last command
}

// play runs each line that starts with "$ ", and looks for the lines under it in what it prints. "..." stands for any
// number of lines. A command must exit with 0, unless "echo $?" follows it.
func (s *shell) play(transcript string) {
	steps := strings.Split("\n"+transcript, "\n$ ")[1:]
	for k, step := range steps {
		line, want, _ := strings.Cut(step+"\n", "\n")
		got := s.run(line)
		showsCode := k+1 < len(steps) && strings.HasPrefix(steps[k+1], "echo $?")
		if s.code != exitOK && !showsCode || !outputPattern(want).MatchString(got) {
			s.Errorf("%s exits with %d, and prints:\n%s", line, s.code, got)
		}
	}
}

func outputPattern(want string) *regexp.Regexp {
	pattern := regexp.QuoteMeta(strings.TrimSpace(want))
	pattern = regexp.MustCompile(`(?m)^\\\.\\\.\\\.$\n?`).ReplaceAllString(pattern, `(?:.*\n)*.*`)
	// The size of a chain turns on the last bits of the processor's arithmetic.
	pattern = regexp.MustCompile(`[\d,]+ (states|transitions|statistics)`).ReplaceAllString(pattern, `[\d,]+ $1`)
	return regexp.MustCompile(`\A` + pattern + `\s*\z`)
}

func (s *shell) run(line string) string {
	if line == "echo $?" {
		defer func() { s.code = exitOK }()
		return strconv.Itoa(s.code)
	}
	line, target, appends := strings.Cut(line, " >> ")
	var stdout, stderr bytes.Buffer
	s.code = run(s.Context(), strings.Fields(line)[1:], streams{nil, &stdout, &stderr})
	if !appends {
		return stdout.String() + stderr.String()
	}
	old, err := os.ReadFile(target)
	if err := cmp.Or(err, os.WriteFile(target, append(old, stdout.Bytes()...), 0o666)); err != nil {
		s.Fatal(err)
	}
	return stderr.String()
}

func TestReadmeCommands(t *testing.T) {
	transcripts := codeBlocks(t, "README.md", "console")
	t.Chdir(t.TempDir())
	(&shell{T: t}).play(strings.Join(transcripts, ""))
}

func TestTutorial(t *testing.T) {
	transcripts, samples := codeBlocks(t, "docs/tutorial.md", "console"), codeBlocks(t, "docs/tutorial.md", "yaml")
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("../../examples")); err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
	// A sample that starts with the name of a file is part of that file.
	for _, sample := range samples {
		first, rest, _ := strings.Cut(sample, "\n")
		name, named := strings.CutPrefix(first, "# ")
		file, _ := os.ReadFile(name)
		if named && !strings.Contains(string(file), rest) {
			t.Errorf("%s does not hold:\n%s", name, rest)
		}
	}
	(&shell{T: t}).play(strings.Join(transcripts, ""))
}

func TestLibraryProgram(t *testing.T) {
	program, path := codeBlocks(t, "docs/library.md", "go")[0], filepath.Join(t.TempDir(), "main.go")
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
