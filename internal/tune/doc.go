// Package tune searches for changes that lower a network's cost: priorities, a fixed frame, a better link.
//
// It proves nothing, and its figures only steer the search. The caller checks what it finds.
// Budgets count work and not time, so a seed gives the same result on any machine.
package tune
