package main

import (
	"cmp"
	"os"
	"runtime"
	"runtime/debug"
)

// paceCollector makes collections rare, since the heap is a few large arrays and
// keepMemoryNear bounds it. The first waits for 64 MB, which a small case never reaches.
func paceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	const (
		firstPercent = 1600 // the runtime's first goal is 4 MB at 100
		laterPercent = 300
	)
	debug.SetGCPercent(firstPercent)
	// The cleanup of an object that nothing refers to runs after the first collection.
	runtime.AddCleanup(new(*int), func(percent int) { debug.SetGCPercent(percent) }, laterPercent)
}

// keepMemoryNear makes the collector work harder as the heap nears the budget
// of this many chains at once, so that garbage does not multiply it.
func keepMemoryNear(bytes int64, chains int) {
	const rest = 32 << 20 // of the program
	limit := float64(bytes)*float64(cmp.Or(chains, runtime.GOMAXPROCS(0))) + rest
	if limit < float64(debug.SetMemoryLimit(-1)) {
		debug.SetMemoryLimit(int64(limit))
	}
}
