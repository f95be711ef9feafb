// Package solver finds the long-run law of a finite Markov chain.
//
// The long-run law from a state s is the limit of (1/K) Σ_{k<K} Pᵏ(s, ·). It
// exists for every chain, periodic or reducible: it mixes the stationary laws
// of the closed classes by the probability of ending in each.
//
// Users of the law multiply its tail by huge costs, so every entry must have a
// small relative error. All methods but [Dense] therefore never subtract, and
// the iterative ones stop on the relative change of each entry. Entries below
// about 1e-290 are lost to underflow.
//
// [Stationary] first censors the states that have a single predecessor, which
// removes most of a chain of ages. It then finds the closed classes, and hands
// each to the chosen [Method].
package solver
