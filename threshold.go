package stabcheck

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/internal/channelname"
	"github.com/stabcheck/stabcheck/internal/timebase"
	"github.com/stabcheck/stabcheck/model"
)

// ThresholdOptions tune [Threshold]. The zero value gives the exact critical links.
type ThresholdOptions struct {
	Options
	// Method is "exact", the default, or "chain": the quality at which the root test's rate crosses 1.
	Method string
	// Vary, if set, names as an [Axis] does the quality or the burst of some links, "loops" or "channels".
	// Threshold then also finds the values at which [Check] stops passing.
	Vary string
	// Scan is the number of equal steps in which qualities are searched for crossings; 50 by default.
	Scan int
}

// ThresholdResult is the outcome of [Threshold].
type ThresholdResult struct {
	Schema   int             `json:"schema"`
	Name     string          `json:"name"`
	Method   string          `json:"method"`
	Loops    []LoopThreshold `json:"loops"`
	Search   *Search         `json:"search"` // nil unless something was varied
	Warnings []string        `json:"warnings"`
	// Sources says what was taken from data files. Whoever read the case fills it in.
	Sources []string `json:"sources,omitempty"`
}

// LoopThreshold says how far one loop is from instability.
type LoopThreshold struct {
	Name string `json:"name"`
	// CriticalLink is the quality that its best link must exceed. The chain method leaves it NaN where it cannot tell.
	CriticalLink Number `json:"critical_link"`
	// BestLink is 1 − Persistence: the quality of an independent link whose long runs of losses are as likely.
	BestLink Number `json:"best_link"`
	Margin   Number `json:"margin"`
	// Bursty, Persistence and CriticalBurst are as in [LoopResult].
	Bursty        bool   `json:"bursty"`
	Persistence   Number `json:"persistence"`
	CriticalBurst Number `json:"critical_burst"`
	// SampleTime is NaN for a discrete-time plant. The loop's growth is below 1 at any
	// sample time below MaxSampleTime, which is +Inf if there is no limit.
	SampleTime    Number `json:"sample_time"`
	MaxSampleTime Number `json:"max_sample_time"`
	// Gain is nil unless it was given. If it fails, the loop has no threshold. Otherwise MaxSampleTime is
	// also no longer than the gain was found to bear, in a search upwards from SampleTime that is no proof.
	Gain *Gain `json:"gain,omitempty"`
}

// Threshold finds how weak each loop's link may get. A loop's critical link does
// not depend on the other loops, but the network is stable only if all exceed theirs.
func Threshold(ctx context.Context, net *model.Network, opts ThresholdOptions) (*ThresholdResult, error) {
	o, err := opts.forNetwork(net)
	if err != nil {
		return nil, err
	}
	res := &ThresholdResult{Schema: schema, Name: net.Name, Method: cmp.Or(opts.Method, "exact"), Warnings: []string{}}
	if res.Method != "exact" && res.Method != "chain" {
		return nil, fmt.Errorf("unknown method %q; choose exact or chain", res.Method)
	}
	if !o.hasCriterion() || res.Method == "chain" && !o.runsAsTimers() {
		return nil, fmt.Errorf("the %s method gives no threshold for the %s policy", res.Method, o.Policy)
	}
	if res.Method == "chain" {
		_, err = net.Independent()
		if err != nil {
			return nil, fmt.Errorf("the chain method scales a loop's qualities: %w; use the exact method", err)
		}
	}
	if warning := channelname.Clash(net, opts.Vary); warning != "" {
		res.Warnings = append(res.Warnings, warning)
	}
	if opts.Vary != "" {
		if net, err = withLimitedVariances(ctx, net); err != nil {
			return nil, err
		}
		if err := o.search(ctx, net, opts.Vary, cmp.Or(opts.Scan, 50), res); err != nil {
			return nil, err
		}
	}
	decision, err := bounds.Decide(ctx, net.Fitted(), o.criterion())
	if err != nil {
		return nil, err
	}
	for i, d := range decision.Loops {
		loop := LoopThreshold{
			Name: net.Loops[i].Name, CriticalLink: Number(d.CriticalLink), BestLink: Number(d.Link),
			Bursty: d.Bursty, Persistence: Number(d.Persistence), CriticalBurst: unknown(), SampleTime: unknown(), MaxSampleTime: unknown(),
		}
		if c := net.Loops[i].Plant.Continuous; c != nil {
			loop.SampleTime, loop.MaxSampleTime = Number(c.SampleTime), Number(maxSampleTime(c.SampleTime, d.SpectralRadius, d.Link))
		}
		res.Loops = append(res.Loops, loop)
	}
	if res.Method == "chain" && net.Regulated() != nil {
		res.Method = "exact" // there is no chain, and a warning names the gain
	}
	if res.Method == "chain" {
		if err := o.criticalByChain(ctx, net, decision, res); err != nil {
			return nil, err
		}
	}
	for i := range res.Loops {
		loop := &res.Loops[i]
		loop.Margin = loop.BestLink - loop.CriticalLink
		if o.frame == nil {
			loop.CriticalBurst = 1 / loop.CriticalLink
		}
	}
	allowForGains(net, decision, res)
	res.Warnings = append(res.Warnings, thresholdCaveats(net, decision, res)...)
	if m := measure(net, o.measureSettings()); m != nil {
		res.Warnings = append(res.Warnings, m.estimateCaveats()...)
	}
	return res, nil
}

// thresholdCaveats says where a positive margin, or a sample time, promises less than it seems to.
func thresholdCaveats(net *model.Network, decision *bounds.Decision, res *ThresholdResult) (caveats []string) {
	for i, d := range decision.Loops {
		if d.Verdict != bounds.Stable && res.Loops[i].Margin > 0 && decision.Verdict == bounds.Undecided {
			caveats = append(caveats, fmt.Sprintf("the margin of loop %s does not prove it stable: %s", net.Loops[i].Name, d.Reason))
			break
		}
	}
	return append(caveats, timebase.ResamplingCaveats(net, func(*model.Plant) bool { return true })...)
}

// maxSampleTime solves ρ(T)²(1 − q) = 1. Sampling makes ln ρ proportional to T.
func maxSampleTime(sampleTime, rho, q float64) float64 {
	if rho < 1 || rho == 1 && q > 0 {
		return math.Inf(1)
	} else if q == 0 {
		return 0
	}
	return -sampleTime * math.Log1p(-q) / (2 * math.Log(rho))
}
