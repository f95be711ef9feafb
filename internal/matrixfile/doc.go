// Package matrixfile reads the matrices and the state-space models of a plant
// from the files of MATLAB, Octave and NumPy, from Matrix Market, CSV and .xlsx
// files, and from MATLAB's literals.
//
// Each format with named variables is read into a tree of values (value.go), in
// which lookup.go finds a matrix or a model. Where a file can be read in two
// ways, it is refused with the cause. No reader allocates by a size that a file
// states before it has checked that size against the file or a limit.
package matrixfile
