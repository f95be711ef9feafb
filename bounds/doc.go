// Package bounds proves things about a network of control loops.
//
// # The verdict
//
// Call ρ(A)²·(1 − q*) the growth of a loop, where q* is its best link. Under the
// timers, a network is mean-square stable if and only if every growth is below 1.
// [Decide] settles that in exact arithmetic, and returns a [Certificate] that
// [ReadCertificate] can check again without trusting the search that found it.
// A [Spectrum] answers the same question for one plant.
//
// # Intervals
//
// [Prove] encloses the cost, tr P and deadline probabilities of a stable network.
// It measures the residual of whatever its solver returns, and bounds the ages
// that its chain leaves out, so it trusts neither.
//
// # Evidence
//
// The root test and the p-series test look at the ages of a finite chain. They
// are independent of the criterion, and prove nothing.
//
// The proofs are in docs/theory.md.
package bounds
