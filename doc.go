// Package stabcheck certifies the mean-square stability of control loops that
// share lossy wireless channels under the timer-based access scheme of Farjam,
// Wymeersch and Charalambous.
//
// Read a network with package cases, or build one with package model. Then:
//
//   - [Check] says whether it is stable, by how much, and at what cost;
//   - [Threshold] says how bad its links may get;
//   - [Sweep] maps one or two parameters.
//
// Each returns plain data, which encodes to the JSON that the command prints.
//
// Only a verdict, and the Lower and Upper of a [Figure], are proved. Everything
// else is an estimate, and carries the kind of [Evidence] that it rests on.
package stabcheck
