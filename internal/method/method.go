// Package method numbers the versions of the way in which results are worked out.
package method

// Version is stored with the points of a sweep, so that those of another version do not pass for
// present ones. Raise it in any release that corrects a verdict, an outcome or a figure.
// Points that are stored without a version count as 0, and their costs can be wrong.
const Version = 1
