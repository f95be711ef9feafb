// Package matrixfile reads the matrices of a plant from MATLAB, NumPy, CSV and
// .xlsx files, and from MATLAB's literals.
//
// Where a file can be read in two ways, it is refused with the cause.
package matrixfile
