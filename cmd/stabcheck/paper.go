package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/chart"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/paper"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/render"
)

var paperCommand = command{
	name:     "paper",
	operands: "[FIGURE...]",
	summary:  "regenerate the paper's numerical figures",
	details: `
Draws each FIGURE, or all of them, from the built-in cases, with its numbers.

  stable, unstable   two robots: the terms of the series, against a p-series
  access             three robots on two channels: who transmits where
  regret             the same: average regret and cost regret
  saving             8 to 40 robots: the saving against blind; the slow one

Examples:
  stabcheck paper
  stabcheck paper stable unstable --dir docs/figures --image svg`,
	define: func(flags *pflag.FlagSet) action {
		p := &paperFlags{flags: flags}
		flags.StringVar(&p.dir, "dir", "figures", "write the pictures in `FOLDER`, which is made if need be")
		flags.StringVar(&p.image, "image", "png", "`format` of the pictures: png, svg, pdf")
		flags.IntVar(&p.settings.Steps, "steps", 10_000, "play `K` slots in each run")
		flags.IntVar(&p.settings.Networks, "networks", 15, "draw `N` link tables of each size for the saving")
		p.sharedFlags = defineShared(flags, "text", "json")
		flags.Lookup("links").Hidden = true
		flags.Lookup("links-with").Hidden = true
		return p.run
	},
}

type paperFlags struct {
	*sharedFlags
	flags      *pflag.FlagSet
	settings   paper.Settings
	dir, image string
}

func (p *paperFlags) run(ctx context.Context, std streams, operands []string) (int, error) {
	recipes, err := p.prepare(std, operands)
	if err != nil {
		return exitBadInput, err
	}
	report, stop := p.progress(std)
	defer stop()
	p.settings.Seed, p.settings.Jobs, p.settings.Progress = p.seed, p.jobs, report
	result := struct {
		Schema  int                  `json:"schema"`
		Figures []render.PaperFigure `json:"figures"`
	}{Schema: 1}
	for _, recipe := range recipes {
		figure, err := recipe.Make(ctx, p.settings)
		if err != nil {
			return exitBadInput, err
		}
		figure.File = p.file(recipe)
		if err := chart.Save(figure.File, nil, figure.Panels...); err != nil {
			return exitBadInput, err
		}
		result.Figures = append(result.Figures, figure.PaperFigure)
	}
	stop()
	if p.format == "json" {
		return exitOK, render.JSON(std.stdout, result)
	}
	return exitOK, render.PaperText(std.stdout, result.Figures)
}

func (p *paperFlags) file(r paper.Recipe) string { return filepath.Join(p.dir, r.Name+"."+p.image) }

// prepare checks the command line, makes the folder, and returns the figures that were asked for.
func (p *paperFlags) prepare(std streams, operands []string) ([]paper.Recipe, error) {
	var names []string
	var recipes []paper.Recipe
	for _, r := range paper.Recipes() {
		names = append(names, r.Name)
		if len(operands) == 0 || slices.Contains(operands, r.Name) {
			recipes = append(recipes, r)
		}
	}
	for _, name := range operands {
		if !slices.Contains(names, name) {
			return nil, fmt.Errorf("the figure %q is unknown; choose from %s", name, strings.Join(names, ", "))
		}
	}
	if p.flags.Changed("links-with") {
		return nil, errors.New("the paper fixes its own links; remove --links-with")
	}
	if p.flags.Changed("links") {
		return nil, fmt.Errorf("the paper fixes its own links; to try %s, use \"stabcheck simulate\"", p.links)
	}
	if !slices.Contains([]string{"png", "svg", "pdf"}, p.image) {
		return nil, fmt.Errorf("--image %q is unknown; choose from png, svg, pdf", p.image)
	}
	if err := errors.Join(p.validate(), checkCounts(p.flags, "steps", "networks")); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(p.dir, 0o777); err != nil {
		return nil, fmt.Errorf("--dir: %w; name a folder that can be written", err)
	}
	var outputs []output
	for _, r := range recipes {
		outputs = append(outputs, output{"dir", p.file(r)})
	}
	return recipes, std.checkOutputs(nil, outputs)
}
