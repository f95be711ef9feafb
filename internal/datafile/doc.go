// Package datafile holds what the readers of users' files share: opening a file,
// decoding text, exact numbers, and the cells of a CSV file or a workbook.
//
// Every reader bounds what its input may expand to.
package datafile
