//go:build openblas

// Compare times the update kernel beside OpenBLAS's dgemm, on one thread. It needs cgo and
// Debian's libopenblas-dev:
//
//	go run -tags openblas ./internal/kernel/compare
package main

/*
#cgo LDFLAGS: -lopenblas
#include <cblas.h>
*/
import "C"

import (
	"fmt"
	"math"
	"time"

	"github.com/trilha-nlp/trilha/internal/kernel"
)

const (
	order  = 256
	rounds = 500
)

func main() {
	C.openblas_set_num_threads(1)
	fmt.Println(C.GoString(C.openblas_get_config()))
	fmt.Println("depth  kernels   Gflop/s  dgemm  share")
	for _, depth := range []int{order, 32} {
		for set := range kernel.Best() + 1 {
			own, peer := rates(set, depth)
			fmt.Printf("%5d  %-8v  %7.1f  %5.1f  %3.0f %%\n", depth, set, own, peer, 100*own/peer)
		}
	}
}

// rates returns the best Gflop/s of each in alternating rounds, on the same matrices.
// The kernel is credited with the lower triangle only, and dgemm with the whole square.
func rates(set kernel.Set, depth int) (own, peer float64) {
	stride, _ := kernel.Layout(order)
	u := kernel.Update{C: filled(stride * order), L: filled(stride * depth), W: filled(stride * depth), Stride: stride, Order: order, Depth: depth}
	for range rounds {
		start := time.Now()
		for part := range u.Parts() {
			set.Apply(&u, part)
		}
		own = max(own, float64(order*(order+1)*depth)/float64(time.Since(start)))

		start = time.Now()
		C.cblas_dgemm(C.CblasColMajor, C.CblasNoTrans, C.CblasTrans, order, order, C.blasint(depth),
			-1, (*C.double)(&u.L[0]), C.blasint(stride), (*C.double)(&u.W[0]), C.blasint(stride),
			1, (*C.double)(&u.C[0]), C.blasint(stride))
		peer = max(peer, float64(2*order*order*depth)/float64(time.Since(start)))
	}
	return own, peer
}

func filled(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = math.Sin(float64(i))
	}
	return x
}
