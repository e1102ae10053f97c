package main

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// reserveHugePages lets the next size bytes of the heap come in huge pages. Many
// systems give those only on request, and with small ones page faults take up to
// half of a short solve. The runtime makes no such request, so a block is
// allocated, marked and collected without being touched: its addresses keep the
// mark, and hold no memory until they are used again. This must come before the
// first collection, or the block may overlap freed memory and be cleared whole.
func reserveHugePages(size int) {
	if !canMap(size) {
		return
	}
	_ = unix.Madvise(make([]byte, size), unix.MADV_HUGEPAGE) // a refusal only costs speed
	runtime.GC()
}

// canMap tells whether limits on the address space leave ample room for size
// bytes. An allocation that they refused would end the program.
func canMap(size int) bool {
	trial, err := unix.Mmap(-1, 0, 2*size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	return err == nil && unix.Munmap(trial) == nil
}
