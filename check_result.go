package stabcheck

import (
	"encoding/json"
	"math"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/solver"
	"github.com/stabcheck/stabcheck/verify"
)

// schema is the version of the JSON form of every result.
const schema = 1

// Result is the outcome of [Check].
type Result struct {
	Schema  int            `json:"schema"`
	Name    string         `json:"name"`
	Verdict bounds.Verdict `json:"verdict"`
	// Outcome is Pass if the network is stable and every requirement holds, Fail if it is
	// unstable or one fails, and Inconclusive otherwise or where two methods disagree.
	Outcome bounds.Outcome `json:"result"`
	Passed  bool           `json:"passed"` // Outcome is Pass
	// Contradiction reports that the chain disagrees with the proof or with the simulator. A warning says how.
	Contradiction bool `json:"contradiction"`
	// Confidence is the probability at which the verdict holds, if links were measured; else NaN.
	Confidence Number `json:"confidence"`
	// Fitted reports that links came from packet logs. Persistences, growths and figures are then those of chains fitted to the logs.
	Fitted   bool   `json:"fitted,omitempty"`
	Policy   string `json:"policy"`
	Channels int    `json:"channels"`
	// Slot is the length of a slot in seconds, or 0 if that is not known.
	Slot Number `json:"slot,omitempty"`

	Cost         Figure        `json:"cost"` // long-run mean of a slot, over all loops
	Loops        []LoopResult  `json:"loops"`
	Requirements []Requirement `json:"requirements"`
	Chain        *ChainStats   `json:"chain"`       // nil if none was solved
	CrossCheck   *CrossCheck   `json:"cross_check"` // nil if none was run
	Warnings     []string      `json:"warnings"`
	// Replay is nil unless the links that the loops use all came from packet logs.
	Replay *Replay `json:"replay,omitempty"`
	// ChannelNames is nil where the channels are called 1, 2, and so on.
	ChannelNames []string `json:"channel_names,omitempty"`
	// Sources says what was taken from data files. Whoever read the case fills it in.
	Sources []string `json:"sources,omitempty"`

	// Certificate proves the verdict. It is nil only for a policy that has no exact criterion.
	Certificate *bounds.Certificate `json:"-"`
}

// LoopResult is the part of a [Result] about one loop.
type LoopResult struct {
	Name    string         `json:"name"`
	Verdict bounds.Verdict `json:"verdict"`
	// AtFault reports that the loop's own link is proved too weak, or its gain is proved not to stabilise it.
	AtFault bool   `json:"at_fault"`
	Reason  string `json:"reason,omitempty"` // why it is undecided, or how its gain fails
	// Gain is nil unless it was given. If it fails, the critical link, the margin and the critical burst are NaN.
	Gain *Gain `json:"gain,omitempty"`
	// Remedy says whether another channel would save a loop on a bursty network whose own link is not proved good enough.
	Remedy string `json:"remedy,omitempty"`

	SpectralRadius Number `json:"spectral_radius"`
	BestLink       Number `json:"best_link"`     // q*; under the blind policy, the mean link; under a frame, 1 − Persistence
	CriticalLink   Number `json:"critical_link"` // 1 − 1/ρ², which q* must exceed; 0 if ρ ≤ 1
	Margin         Number `json:"margin"`        // 1 − Persistence − critical link
	Growth         Number `json:"growth"`        // ρ²·Persistence, below 1 in a stable network
	// Bursty reports that the loop's link is, so that BestLink is only its mean.
	Bursty bool `json:"bursty,omitempty"`
	// Persistence is ℓ: a run of t losses on the loop's link has a chance of about ℓᵗ. It is 1 − q* for independent losses.
	Persistence Number `json:"persistence"`
	// CriticalBurst is ρ²/(ρ² − 1), the least mean burst, in slots, that makes the loop unstable on a link of any quality.
	// It is +Inf if ρ ≤ 1, and NaN under a frame or a policy that has no criterion.
	CriticalBurst Number `json:"critical_burst"`
	// Measured is set if any link of the network was measured.
	Measured *Measured `json:"measured,omitempty"`

	Cost       Figure `json:"cost"`
	ErrorTrace Figure `json:"error_trace"` // mean of tr P
	RMS        *RMS   `json:"rms"`         // nil if not computed
	// Age[t] is P(age = t), or nil if not computed. It is empty for a loop that is never served.
	Age []float64 `json:"age"`
	// AgeTrusted is the number of leading entries of Age that the truncation leaves intact.
	AgeTrusted int `json:"age_trusted"`
	// AgeLumped reports that the last entry of Age stands for that age and all greater.
	AgeLumped bool      `json:"age_lumped"`
	RootTest  *RootTest `json:"root_test"` // nil without a chain
	PSeries   *PSeries  `json:"p_series"`
}

// Measured is what the packets show of a loop's best link, at the result's confidence.
// Low and High bound its quality or, where it is bursty, 1 − Persistence.
type Measured struct {
	Low  Number `json:"ci_low"`
	High Number `json:"ci_high"`
	// MorePackets is about how many more, on that link, would settle an undecided
	// verdict if they arrived at the same rate. It is NaN if none are needed, or none would do.
	MorePackets Number `json:"more_packets"`
	// Memory is what Low assumes of a packet log: a further loss grows no likelier after so many in a row. It is 0 if there is no such bound.
	Memory int64 `json:"memory,omitempty"`
	// UnseenSpacing is what a packet log shows without that assumption, where Low makes the loop stable: a kind of burst
	// that the loop could not bear starts less than once in so many packets, if at all. It is 0 otherwise, and under a schedule.
	UnseenSpacing int64 `json:"unseen_spacing,omitempty"`
}

// RootTest is the paper's root test on a loop's age law. It is evidence, not proof.
type RootTest struct {
	Result bounds.Outcome `json:"result"`
	Rate   Number         `json:"rate"` // estimate of ρ²·lim μ(t)^(1/t), from the chain alone
	Spread Number         `json:"spread"`
}

// PSeries is the paper's p-series test on a loop's age law. It is evidence, not proof.
type PSeries struct {
	Result    bounds.Outcome `json:"result"`
	P         Number         `json:"p"`
	Beta      Number         `json:"beta"`       // the least β for which β/tᵖ covers the terms
	BetaLimit Number         `json:"beta_limit"` // the β that was asked for, or NaN
}

// ChainStats describes the chain that the figures come from.
type ChainStats struct {
	States      int           `json:"states"`
	Transitions int           `json:"transitions"`
	Solver      solver.Method `json:"solver"`
	Cap         int           `json:"cap,omitempty"` // of the paper's truncation
	Classes     int           `json:"closed_classes"`
	// Error estimates the relative error of the cost. It is NaN under a cap, and without a cost.
	Error Number `json:"truncation_error"`
}

// CrossCheck compares the chain with the closed-loop simulator.
type CrossCheck struct {
	verify.Agreement
	Seed uint64 `json:"seed"`
	// Deadlines are the small deadline probabilities, found again by rare-event simulation.
	Deadlines []DeadlineCheck `json:"deadlines,omitempty"`
}

// DeadlineCheck is P(age > Age) of a loop, from both methods.
type DeadlineCheck struct {
	Loop      string `json:"loop"`
	Age       int    `json:"age"`
	Chain     Number `json:"chain"`
	Simulated Figure `json:"simulated"`
}

// Evidence is what a value rests on.
type Evidence string

const (
	Exact       Evidence = "exact"       // proved in rational arithmetic
	Bounded     Evidence = "bounded"     // between proved bounds
	Converged   Evidence = "converged"   // from a chain, with an estimated error of its own that meets the tolerance
	Truncated   Evidence = "truncated"   // from a capped chain, or with an estimated error above the tolerance
	Statistical Evidence = "statistical" // simulation, or measured links
	NoEvidence  Evidence = "none"        // not computed, infinite, or of unknown error
)

// Source is where an estimate comes from.
type Source string

const (
	FromChain      Source = "chain"
	FromSimulation Source = "simulation"
)

// MarshalJSON writes the empty Source as null.
func (s Source) MarshalJSON() ([]byte, error) {
	if s == "" {
		return []byte("null"), nil
	}
	return json.Marshal(string(s))
}

// Figure is a long-run mean, with all that is known of its accuracy.
type Figure struct {
	Estimate Number `json:"estimate"`
	// Lower and Upper are proved bounds, and nothing else.
	Lower  Number `json:"lower"`
	Upper  Number `json:"upper"`
	Source Source `json:"source"`
	// Evidence is that of Estimate.
	Evidence Evidence `json:"evidence"`
	// Error estimates the absolute error of a chain's figure.
	Error Number `json:"error"`
	// CILow and CIHigh are the confidence interval of a simulated figure, at 99% or more.
	CILow  Number `json:"ci_low"`
	CIHigh Number `json:"ci_high"`
	// Doubt says why that interval cannot be trusted, or why a chain's figure has no error and no evidence.
	Doubt string `json:"doubt,omitempty"`
	// Unproved says why a bound that was asked for is missing.
	Unproved string `json:"unproved,omitempty"`
}

// Number is a float64 that is null in JSON where it is infinite or NaN. NaN stands for "not computed".
type Number float64

func unknown() Number { return Number(math.NaN()) }

func noFigure() Figure {
	x := unknown()
	return Figure{Estimate: x, Lower: x, Upper: x, Evidence: NoEvidence, Error: x, CILow: x, CIHigh: x}
}

// Finite reports whether x is neither infinite nor NaN.
func (x Number) Finite() bool { return math.Abs(float64(x)) <= math.MaxFloat64 }

// MarshalJSON implements [json.Marshaler].
func (x Number) MarshalJSON() ([]byte, error) {
	if !x.Finite() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(x))
}

// UnmarshalJSON reads null as NaN.
func (x *Number) UnmarshalJSON(data []byte) error {
	*x = unknown()
	return json.Unmarshal(data, (*float64)(x))
}
