// Package huge allocates large arrays on huge pages, where the system has them.
// On a chain that is solved in milliseconds, page faults otherwise take a third of the time.
package huge

import "unsafe"

// page is the size of a huge page on amd64 and arm64.
const page = 2 << 20

// Make is make([]T, n, capacity) for elements that hold no pointers.
func Make[T any](n, capacity int) []T {
	s := make([]T, n, capacity)
	var element T
	if size := capacity * int(unsafe.Sizeof(element)); size >= page {
		data := unsafe.Pointer(unsafe.SliceData(s))
		skip := int(-uintptr(data) % page)
		if whole := (size - skip) / page * page; whole > 0 {
			advise(unsafe.Slice((*byte)(unsafe.Add(data, skip)), whole))
		}
	}
	return s
}
