// Package oracle draws hard cases and finds their true figures, for tests alone.
//
// It shares no code with the rest of the project, and takes other methods where
// it can. Plants are designed in 384-bit arithmetic from their decimals as
// typed. Age laws come from closed forms, or from a plain box of ages that is
// deepened until its answers stop changing. Where it cannot be sure of an answer,
// it returns an error. See docs/accuracy.md.
package oracle
