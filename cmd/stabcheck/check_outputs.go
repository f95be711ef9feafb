package main

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/atomicfile"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/chart"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/render"
)

// formatsByEnding has the format of each kind of file that --output writes.
var formatsByEnding = map[string]string{".json": "json", ".xml": "junit", ".md": "markdown", ".html": "html", ".txt": "text"}

func formatOf(path string) string { return formatsByEnding[strings.ToLower(filepath.Ext(path))] }

// writes reports whether standard output or some --output is in a format.
func (c *checkFlags) writes(format string) bool {
	return c.format == format || slices.ContainsFunc(c.outputPaths, func(path string) bool { return formatOf(path) == format })
}

// checkOutputFlags refuses outputs of no known format, or that hold one case where there are several.
func (c *checkFlags) checkOutputFlags(cases int) error {
	for _, path := range c.outputPaths {
		if formatOf(path) == "" {
			return fmt.Errorf("--output %q has no known ending; choose from .json, .xml (JUnit), .md, .html and .txt", path)
		}
	}
	if cases > 1 && (c.certificate+c.report+c.plot != "" || c.writes("html")) {
		return errors.New("--certificate, --report, --plot and an --output in HTML are about one case; check the cases one by one")
	}
	return nil
}

func (c *checkFlags) outputs() []output {
	outputs := flagOutputs(c.flags, "certificate", "report", "plot")
	for _, path := range c.outputPaths {
		outputs = append(outputs, output{"output", path})
	}
	return outputs
}

// writeCaseFiles writes the files that are about one case.
func (c *checkFlags) writeCaseFiles(checked render.Checked) error {
	var errs []error
	if c.certificate != "" {
		errs = append(errs, atomicfile.Write(c.certificate, c.inputs, func(w io.Writer) error {
			if checked.Result.Certificate == nil {
				return fmt.Errorf("the %s policy has no certificate", checked.Result.Policy)
			}
			_, err := checked.Result.Certificate.WriteTo(w)
			return err
		}))
	}
	report := func(w io.Writer) error { return render.Report(w, checked, c.repeatFlags()) }
	if c.report != "" {
		errs = append(errs, atomicfile.Write(c.report, c.inputs, report))
	}
	for _, path := range c.outputPaths {
		if formatOf(path) == "html" {
			errs = append(errs, atomicfile.Write(path, c.inputs, report))
		}
	}
	if c.plot != "" {
		errs = append(errs, chart.Save(c.plot, c.inputs, render.CheckPanels(checked.Network, checked.Result)...))
	}
	return errors.Join(errs...)
}

// writeResults writes standard output, and the files that hold every case. Those
// record a case's error too, so that no earlier result is left to stand for it.
func (c *checkFlags) writeResults(stdout io.Writer, checked []render.Checked) error {
	var errs []error
	if c.format != "json" || len(checked) > 1 || checked[0].Result != nil {
		errs = append(errs, printResults(stdout, c.format, checked))
	}
	for _, path := range c.outputPaths {
		if formatOf(path) != "html" && !c.outputsRefused {
			errs = append(errs, atomicfile.Write(path, c.inputs, func(w io.Writer) error { return printResults(w, formatOf(path), checked) }))
		}
	}
	return errors.Join(errs...)
}

func printResults(w io.Writer, format string, checked []render.Checked) error {
	switch format {
	case "json":
		return render.CheckJSON(w, checked)
	case "junit":
		return render.CheckJUnit(w, checked)
	case "markdown":
		return render.CheckMarkdown(w, checked)
	}
	return render.CheckText(w, checked)
}

// notRepeated are the flags that bear on no figure, or whose effect the report's copy of the case already holds.
var notRepeated = []string{"certificate", "report", "plot", "output", "baseline", "max-regression", "links", "links-with", "format", "quiet", "jobs"}

// repeatFlags lists the flags that repeat the run on the report's copy of the case.
func (c *checkFlags) repeatFlags() string {
	var b strings.Builder
	c.flags.Visit(func(f *pflag.Flag) {
		if !slices.Contains(notRepeated, f.Name) && !strings.HasPrefix(f.Name, "require-") {
			fmt.Fprintf(&b, " --%s=%s", f.Name, f.Value)
		}
	})
	return b.String()
}
