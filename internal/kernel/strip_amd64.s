//go:build !purego

#include "textflag.h"

// A tile of L Wᵀ is summed in registers, one column of L and W at a step, and then taken
// off C. DI and SI point at the tile's rows in C and L, and DX at W. AX and BX walk through
// L and W, and R12 through the columns of C. R8 is the stride in bytes.

#define START_TILE \
	MOVQ SI, AX   \
	MOVQ DX, BX   \
	MOVQ R10, R11 \
	MOVQ DI, R12

// ZERO3 clears the sums of one column, and asks early for the rows of C that they will meet.
#define ZERO3(xor, s0, s1, s2, bytes) \
	xor        s0, s0, s0     \
	xor        s1, s1, s1     \
	xor        s2, s2, s2     \
	PREFETCHT0 (R12)          \
	PREFETCHT0 64(R12)        \
	PREFETCHT0 (bytes-64)(R12) \
	PREFETCHT0 (bytes-8)(R12) \
	ADDQ       R8, R12

#define NEXT_STEP(loop) \
	ADDQ R8, AX \
	ADDQ R8, BX \
	DECQ R11    \
	JNZ  loop   \
	MOVQ DI, R12

#define SUBTRACT(offset, scratch, sum) \
	VMOVUPD offset(R12), scratch \
	VSUBPD  sum, scratch, sum    \
	VMOVUPD sum, offset(R12)

#define STORE1(scratch, sum) \
	SUBTRACT(0, scratch, sum) \
	ADDQ R8, R12

#define STORE3(bytes, scratch, s0, s1, s2) \
	SUBTRACT(0, scratch, s0)         \
	SUBTRACT(bytes, scratch, s1)     \
	SUBTRACT((2*bytes), scratch, s2) \
	ADDQ R8, R12

#define NEXT_TILE(rows, loop) \
	ADDQ $(8*rows), DI \
	ADDQ $(8*rows), SI \
	SUBQ $rows, CX     \
	JMP  loop

#define TALL_Y(offset, s0, s1, s2) \
	VBROADCASTSD offset(BX), Y15 \
	VFMADD231PD  Y12, Y15, s0 \
	VFMADD231PD  Y13, Y15, s1 \
	VFMADD231PD  Y14, Y15, s2

#define SHORT_Y(offset, sum) \
	VBROADCASTSD offset(BX), Y15 \
	VFMADD231PD  Y12, Y15, sum

// func stripAVX2(c, l, w *float64, stride, rows, depth int)
// Tiles are 12×4 while they fit, then 4×4.
TEXT ·stripAVX2(SB), NOSPLIT, $0-48
	MOVQ c+0(FP), DI
	MOVQ l+8(FP), SI
	MOVQ w+16(FP), DX
	MOVQ stride+24(FP), R8
	MOVQ rows+32(FP), CX
	MOVQ depth+40(FP), R10
	SHLQ $3, R8

tall:
	CMPQ CX, $12
	JLT  short
	START_TILE
	ZERO3(VXORPD, Y0, Y1, Y2, 96)
	ZERO3(VXORPD, Y3, Y4, Y5, 96)
	ZERO3(VXORPD, Y6, Y7, Y8, 96)
	ZERO3(VXORPD, Y9, Y10, Y11, 96)

tallStep:
	VMOVUPD (AX), Y12
	VMOVUPD 32(AX), Y13
	VMOVUPD 64(AX), Y14
	TALL_Y(0, Y0, Y1, Y2)
	TALL_Y(8, Y3, Y4, Y5)
	TALL_Y(16, Y6, Y7, Y8)
	TALL_Y(24, Y9, Y10, Y11)
	NEXT_STEP(tallStep)
	STORE3(32, Y15, Y0, Y1, Y2)
	STORE3(32, Y15, Y3, Y4, Y5)
	STORE3(32, Y15, Y6, Y7, Y8)
	STORE3(32, Y15, Y9, Y10, Y11)
	NEXT_TILE(12, tall)

short:
	TESTQ CX, CX
	JZ    done
	START_TILE
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

shortStep:
	VMOVUPD (AX), Y12
	SHORT_Y(0, Y0)
	SHORT_Y(8, Y1)
	SHORT_Y(16, Y2)
	SHORT_Y(24, Y3)
	NEXT_STEP(shortStep)
	STORE1(Y15, Y0)
	STORE1(Y15, Y1)
	STORE1(Y15, Y2)
	STORE1(Y15, Y3)
	NEXT_TILE(4, short)

done:
	VZEROUPPER
	RET

#define TALL_Z(offset, s0, s1, s2) \
	VBROADCASTSD offset(BX), Z27 \
	VFMADD231PD  Z24, Z27, s0 \
	VFMADD231PD  Z25, Z27, s1 \
	VFMADD231PD  Z26, Z27, s2

#define SHORT_Z(offset, sum) \
	VBROADCASTSD offset(BX), Z27 \
	VFMADD231PD  Z24, Z27, sum

// func stripAVX512(c, l, w *float64, stride, rows, depth int)
// Tiles are 24×8 while they fit, then 8×8.
TEXT ·stripAVX512(SB), NOSPLIT, $0-48
	MOVQ c+0(FP), DI
	MOVQ l+8(FP), SI
	MOVQ w+16(FP), DX
	MOVQ stride+24(FP), R8
	MOVQ rows+32(FP), CX
	MOVQ depth+40(FP), R10
	SHLQ $3, R8

tall:
	CMPQ CX, $24
	JLT  short
	START_TILE
	ZERO3(VPXORQ, Z0, Z1, Z2, 192)
	ZERO3(VPXORQ, Z3, Z4, Z5, 192)
	ZERO3(VPXORQ, Z6, Z7, Z8, 192)
	ZERO3(VPXORQ, Z9, Z10, Z11, 192)
	ZERO3(VPXORQ, Z12, Z13, Z14, 192)
	ZERO3(VPXORQ, Z15, Z16, Z17, 192)
	ZERO3(VPXORQ, Z18, Z19, Z20, 192)
	ZERO3(VPXORQ, Z21, Z22, Z23, 192)

tallStep:
	VMOVUPD (AX), Z24
	VMOVUPD 64(AX), Z25
	VMOVUPD 128(AX), Z26
	TALL_Z(0, Z0, Z1, Z2)
	TALL_Z(8, Z3, Z4, Z5)
	TALL_Z(16, Z6, Z7, Z8)
	TALL_Z(24, Z9, Z10, Z11)
	TALL_Z(32, Z12, Z13, Z14)
	TALL_Z(40, Z15, Z16, Z17)
	TALL_Z(48, Z18, Z19, Z20)
	TALL_Z(56, Z21, Z22, Z23)
	NEXT_STEP(tallStep)
	STORE3(64, Z27, Z0, Z1, Z2)
	STORE3(64, Z27, Z3, Z4, Z5)
	STORE3(64, Z27, Z6, Z7, Z8)
	STORE3(64, Z27, Z9, Z10, Z11)
	STORE3(64, Z27, Z12, Z13, Z14)
	STORE3(64, Z27, Z15, Z16, Z17)
	STORE3(64, Z27, Z18, Z19, Z20)
	STORE3(64, Z27, Z21, Z22, Z23)
	NEXT_TILE(24, tall)

short:
	TESTQ CX, CX
	JZ    done
	START_TILE
	VPXORQ Z0, Z0, Z0
	VPXORQ Z1, Z1, Z1
	VPXORQ Z2, Z2, Z2
	VPXORQ Z3, Z3, Z3
	VPXORQ Z4, Z4, Z4
	VPXORQ Z5, Z5, Z5
	VPXORQ Z6, Z6, Z6
	VPXORQ Z7, Z7, Z7

shortStep:
	VMOVUPD (AX), Z24
	SHORT_Z(0, Z0)
	SHORT_Z(8, Z1)
	SHORT_Z(16, Z2)
	SHORT_Z(24, Z3)
	SHORT_Z(32, Z4)
	SHORT_Z(40, Z5)
	SHORT_Z(48, Z6)
	SHORT_Z(56, Z7)
	NEXT_STEP(shortStep)
	STORE1(Z27, Z0)
	STORE1(Z27, Z1)
	STORE1(Z27, Z2)
	STORE1(Z27, Z3)
	STORE1(Z27, Z4)
	STORE1(Z27, Z5)
	STORE1(Z27, Z6)
	STORE1(Z27, Z7)
	NEXT_TILE(8, short)

done:
	VZEROUPPER
	RET
