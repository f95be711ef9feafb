package huge

import "syscall"

func advise(from, to uintptr) {
	// Only a hint: if it fails the pages are small.
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, from, to-from, syscall.MADV_HUGEPAGE)
}
