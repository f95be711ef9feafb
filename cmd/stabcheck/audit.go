package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/render"
)

var auditCommand = command{
	name:     "audit",
	operands: "CERTIFICATE [CASE]",
	summary:  "recheck a certificate in exact arithmetic",
	details: `
Rechecks the proof that "check --certificate" wrote, with integer arithmetic
alone. With CASE, also checks that it is about that case's plants and links.

Exit codes: 0 a valid proof of stability; 1 an invalid certificate, or a valid
proof of instability; 2 bad usage or input; 3 valid, but undecided.

Examples:
  stabcheck check two-robots --certificate proof.json
  stabcheck audit proof.json two-robots`,
	define: func(flags *pflag.FlagSet) action {
		shared := defineShared(flags, "text", "json")
		return func(ctx context.Context, std streams, operands []string) (int, error) {
			res, err := audit(ctx, std, shared, operands)
			if errors.Is(err, bounds.ErrInvalidCertificate) {
				res.Refusal = err.Error()
			} else if err != nil {
				return exitBadInput, err
			}
			write := render.AuditText
			if shared.format == "json" {
				write = render.AuditJSON
			}
			if err := write(std.stdout, res); err != nil {
				return exitBadInput, err
			}
			switch {
			case err != nil:
				return exitFailed, fmt.Errorf("%s: %w", operands[0], err)
			case res.Verdict == bounds.Stable:
				return exitOK, nil
			case res.Verdict == bounds.Unstable:
				return exitFailed, nil
			}
			return exitUndecided, nil
		}
	},
}

func audit(ctx context.Context, std streams, shared *sharedFlags, operands []string) (res render.Audit, err error) {
	switch {
	case len(operands) < 1 || len(operands) > 2:
		return res, errors.New("audit needs a certificate, and may take its case; write one with \"stabcheck check CASE --certificate FILE\"")
	case len(operands) == 1 && shared.links+shared.linksWith != "":
		return res, errors.New("--links replaces the links of a case; name the case too")
	}
	if err := shared.validate(); err != nil {
		return res, err
	}
	report, stop := shared.progress(std)
	defer stop()
	report("checking the proof", 0)

	source := std.stdin
	if operands[0] != "-" {
		f, err := os.Open(operands[0])
		if err != nil {
			return res, err
		}
		defer f.Close()
		source = f
	}
	cert, err := bounds.ReadCertificate(ctx, source)
	if err != nil {
		return res, err
	}
	if len(operands) == 2 {
		in, err := shared.load(ctx, std, operands[1])
		if err != nil {
			return res, err
		}
		if err := stabcheck.Covers(cert, in.Network); err != nil {
			return res, err
		}
		res.Case, res.Sources = operands[1], in.Sources
		res.TakesTurns = cert.Claim().Criterion.Frame != nil && in.Network.Schedule == nil
		for i, loop := range cert.Claim().Loops {
			res.Rounded = res.Rounded || in.Network.Loops[i].Plant.Continuous != nil && !loop.Continuous
		}
	}
	res.Claim = cert.Claim()
	return res, nil
}
