package render

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/bounds"
)

// Audit is the outcome of rechecking a certificate.
type Audit struct {
	bounds.Claim
	Case string // that it was matched against, if any
	// Sources says what the case took from data files.
	Sources []string
	// Rounded reports that it holds the sampled A of a plant that is continuous in the case.
	Rounded bool
	// TakesTurns reports that the certificate's frame was matched as round robin, on a case with no schedule.
	TakesTurns bool
	Refusal    string // why it is invalid; the claim then means nothing
}

// policy returns the policy that the certificate is about.
func (a Audit) policy() access.Kind {
	switch c := a.Criterion; {
	case a.TakesTurns:
		return access.RoundRobin()
	case c.Frame != nil:
		return access.Schedule()
	case c.Blind:
		return access.Blind()
	case c.Steadiest:
		return access.CoilBurst()
	}
	return access.Coil()
}

// AuditText says what a valid certificate proves. The reason for a refusal is left to standard error.
func AuditText(w io.Writer, a Audit) error {
	var b bytes.Buffer
	if a.Refusal != "" {
		_, err := fmt.Fprintln(w, "INVALID certificate: it proves nothing here")
		return err
	}
	proves := "is left UNDECIDED"
	switch a.Verdict {
	case bounds.Stable:
		proves = "is STABLE"
	case bounds.Unstable:
		proves = "is UNSTABLE"
	}
	paragraph(&b, "", fmt.Sprintf("VALID certificate: %s (%s on %s) %s", a.Name, count(len(a.Loops), "loop"), count(a.Channels, "channel"), proves))
	if kind := a.policy(); !kind.Is(access.Coil()) {
		paragraph(&b, "", fmt.Sprintf("It is about the %s policy, not the timers.", kind.Name))
	}
	if a.Bursty {
		paragraph(&b, "", "It allows for links that lose packets in bursts.")
	}
	if a.Bursty && a.Criterion.Measured != nil {
		paragraph(&b, "", "A bound from a packet log is on how long losses persist, and assumes a memory that no log can confirm.")
	}
	if a.Criterion.Measured != nil {
		paragraph(&b, "", fmt.Sprintf("It is conditional on bounds on measured links, at %s confidence.", percent(stabcheck.Number(a.Criterion.Confidence))))
	}
	if slices.ContainsFunc(a.Loops, func(l bounds.LoopClaim) bool { return l.Continuous }) {
		paragraph(&b, "", "For a continuous plant it is about the continuous A and the sample time, with no rounding.")
	}
	switch {
	case a.Rounded:
		paragraph(&b, "", fmt.Sprintf("Its links are those of %s. For a continuous plant it holds only the rounded, sampled A, so its bounds were proved again for the plant itself.", a.Case))
	case a.Case != "":
		paragraph(&b, "", fmt.Sprintf("Its matrices A and its links are those of %s.", a.Case))
	default:
		paragraph(&b, "", "It is about the matrices and links that it holds. Name a case to check that they are yours.")
	}
	sources(&b, a.Sources)
	_, err := b.WriteTo(w)
	return err
}

// AuditJSON writes the outcome, valid or not.
func AuditJSON(w io.Writer, a Audit) error {
	type loop struct {
		Name       string         `json:"name"`
		Verdict    bounds.Verdict `json:"verdict"`
		Continuous bool           `json:"continuous,omitempty"`
	}
	out := struct {
		Schema     int            `json:"schema"`
		Valid      bool           `json:"valid"`
		Reason     string         `json:"reason,omitempty"`
		Name       string         `json:"name,omitempty"`
		Verdict    bounds.Verdict `json:"verdict,omitempty"`
		Policy     string         `json:"policy,omitempty"`
		Confidence float64        `json:"confidence,omitempty"`
		Case       string         `json:"case,omitempty"`
		Rounded    bool           `json:"rounded_plants,omitempty"`
		Loops      []loop         `json:"loops,omitempty"`
		Sources    []string       `json:"sources,omitempty"`
	}{Schema: 1, Valid: a.Refusal == "", Reason: a.Refusal, Name: a.Name, Verdict: a.Verdict, Confidence: a.Criterion.Confidence, Case: a.Case, Rounded: a.Rounded, Sources: a.Sources}
	if out.Valid {
		out.Policy = a.policy().Name
	}
	for _, l := range a.Loops {
		out.Loops = append(out.Loops, loop(l))
	}
	return JSON(w, out)
}
