package hugepage

import "runtime"

// Recycle collects garbage at once if a step has just dropped about so many bytes, and they are many. Left
// alone, the collector lets the heap double, and touching fresh memory costs more than the collection.
func Recycle(bytes int) {
	const many = 32 << 20
	if bytes >= many {
		runtime.GC()
	}
}
