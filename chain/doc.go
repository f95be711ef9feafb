// Package chain builds and solves the Markov chain of packet ages.
//
// A state is the ages of all N loops. The policy maps it to an assignment of
// channels, each packet then arrives or not, and a loop's age becomes 0 or grows
// by 1. State 0 is the start, with all ages 0. The chain is infinite, and there
// are two ways to cut it.
//
// The paper's way saturates: an age that reaches its cap stays there. The number
// of states grows like capᴺ, and nearly all of them are negligible.
//
// The adaptive way counts a loss as a delivery where its probability times its
// cost is below a threshold. Every move that is left is a move of the true
// chain, so classes that never meet stay apart. The threshold is lowered, each
// time from the last solution, until the estimated error of every figure
// meets the tolerance.
//
// On bursty links a state also holds the links' hidden states, which move by
// themselves and set the chance of each loss.
//
// [Solve] does either, and returns the law of each loop's age. Loops that never
// contend need neither, since their laws are geometric.
package chain
