// Package optimal says how low the cost of a network can be under any policy
// that sees the ages and the past, but not the plants.
//
// [RelaxedBound] proves a lower bound at any size, and [BestCost] finds the
// least cost itself for a few loops. docs/optimize.md has the arguments.
package optimal
