// Package linkfile reads link qualities from tables, as CSV or .xlsx, and from K7 traces.
//
// Where a file can be read in two ways, it is refused with the cause.
package linkfile
