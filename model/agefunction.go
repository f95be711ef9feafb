package model

// The places in [Plant.Figures] of the figures that every plant has.
const (
	CostFigure  = 0 // the expected stage cost
	TraceFigure = 1 // tr P, the mean square of the estimation error
)

// AgeFunction is a function of a loop's age, never negative, whose long-run
// mean is reported. It is safe for concurrent use. An age may be [Forever].
type AgeFunction struct {
	name                           string
	log, logCeiling, relativeError func(t int) float64
	limitError                     func() float64
}

// Name says what the function is, as in "cost".
func (f *AgeFunction) Name() string { return f.name }

// Log returns the natural logarithm of the value at age t, which may fall as well as rise.
func (f *AgeFunction) Log(t int) float64 { return f.log(t) }

// LogCeiling returns the logarithm of the greatest value at any age up to t. It never decreases.
func (f *AgeFunction) LogCeiling(t int) float64 { return f.logCeiling(t) }

// RelativeError bounds |value − truth|/value at every age up to t. It is +Inf where no bound is known.
func (f *AgeFunction) RelativeError(t int) float64 { return f.relativeError(t) }

// LimitError bounds the relative error of the value at the age [Forever] alone.
func (f *AgeFunction) LimitError() float64 { return f.limitError() }

// Figures returns the functions of the age whose means are reported, starting
// with [CostFigure] and [TraceFigure]. The caller must not change the slice.
func (p *Plant) Figures() []*AgeFunction { return p.Ages.figures }

// tabulatedFigures returns the cost and the trace. Neither decreases, so each is its own ceiling.
func (tab *AgeTable) tabulatedFigures() []*AgeFunction {
	return []*AgeFunction{
		CostFigure:  {"cost", tab.LogCost, tab.LogCost, tab.RelativeError, tab.LimitError},
		TraceFigure: {"tr P", tab.LogTrace, tab.LogTrace, tab.RelativeError, tab.LimitError},
	}
}
