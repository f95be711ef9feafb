// Package huge allocates large arrays on huge pages, where the system has them.
// On a chain that is solved in milliseconds, page faults otherwise take a third of the time.
package huge

import "unsafe"

const (
	page  = 2 << 20  // a huge page on amd64 and arm64
	least = 64 << 10 // a smaller array is not worth the system call
)

// Make is make([]T, n, capacity) for elements that hold no pointers.
func Make[T any](n, capacity int) []T {
	s := make([]T, n, capacity)
	var element T
	if size := uintptr(capacity) * unsafe.Sizeof(element); size >= least {
		// Rounding outwards lets arrays that are made one after another share a page.
		start := uintptr(unsafe.Pointer(unsafe.SliceData(s)))
		advise(start&^(page-1), (start+size+page-1)&^(page-1))
	}
	return s
}

// Zeros is make([]T, n) likewise.
func Zeros[T any](n int) []T { return Make[T](n, n) }
