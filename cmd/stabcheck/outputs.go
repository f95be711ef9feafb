package main

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/atomicfile"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/chart"
)

// output is a file that a command is going to write, and the flag that names it.
type output struct{ flag, path string }

// flagOutputs returns the outputs of those of the named flags that were given.
func flagOutputs(flags *pflag.FlagSet, names ...string) []output {
	var outputs []output
	for _, name := range names {
		if flags.Changed(name) {
			outputs = append(outputs, output{name, flags.Lookup(name).Value.String()})
		}
	}
	return outputs
}

// checkOutputs refuses, before any work, outputs that could not or must not be written.
func (std streams) checkOutputs(inputs []string, outputs []output) error {
	for k, out := range outputs {
		if err := std.checkOutput(out, inputs, outputs[:k]); err != nil {
			return fmt.Errorf("--%s: %w", out.flag, err)
		}
	}
	return nil
}

func (std streams) checkOutput(out output, inputs []string, others []output) error {
	if err := atomicfile.Check(out.path, inputs); err != nil {
		return err
	}
	if out.flag == "plot" {
		if _, err := chart.Format(out.path); err != nil {
			return err
		}
	}
	for _, other := range others {
		if atomicfile.Collide(out.path, other.path) {
			return fmt.Errorf("%s is already another output (--%s %s); choose another name", out.path, other.flag, other.path)
		}
	}
	for _, w := range []io.Writer{std.stdout, std.stderr} {
		f, ok := w.(*os.File)
		if ok && atomicfile.Replaces(out.path, f) {
			return fmt.Errorf("%[2]s is redirected to %[1]s, and would be lost; choose another name, or give %[2]s to write both there", out.path, f.Name())
		}
	}
	return nil
}
