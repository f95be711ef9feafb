// Package datafile reads the files that users already have: matrices from
// MATLAB, NumPy and CSV, link tables from spreadsheets, and K7 traces.
//
// Where a file can be read in two ways, it is refused with the cause. Every
// reader bounds what its input may expand to.
package datafile
