//go:build !purego

#include "textflag.h"

// A load from 8·(4−r) bytes into this table masks the first r of four lanes.
DATA lanes<>+0(SB)/8, $-1
DATA lanes<>+8(SB)/8, $-1
DATA lanes<>+16(SB)/8, $-1
DATA lanes<>+24(SB)/8, $-1
GLOBL lanes<>(SB), RODATA|NOPTR, $64

// TAIL_MASK sets mask for the last 0 < n < 4 entries, and destroys n and scratch.
#define TAIL_MASK(n, scratch, mask) \
	LEAQ    lanes<>+32(SB), scratch \
	NEGQ    n                       \
	VMOVDQU (scratch)(n*8), mask

// SIGN_MASK sets every bit but the signs.
#define SIGN_MASK(mask) \
	VPCMPEQD mask, mask, mask \
	VPSRLQ   $1, mask, mask

#define FIRST_COLUMN \
	MOVQ SI, AX  \
	MOVQ DX, BX  \
	MOVQ R10, R11

#define NEXT_COLUMN(loop) \
	ADDQ R8, AX \
	ADDQ R9, BX \
	DECQ R11    \
	JNZ  loop

#define NEXT_ROWS(count) \
	ADDQ $(8*count), DI \
	ADDQ $(8*count), SI \
	SUBQ $count, CX

// func subMulVecAVX2(y *float64, n int, a *float64, stride int, x *float64, step, count int)
// Keeps 16 rows of y, then 4, then the rest, in registers while all columns pass.
TEXT ·subMulVecAVX2(SB), NOSPLIT, $0-56
	MOVQ y+0(FP), DI
	MOVQ n+8(FP), CX
	MOVQ a+16(FP), SI
	MOVQ stride+24(FP), R8
	MOVQ x+32(FP), DX
	MOVQ step+40(FP), R9
	MOVQ count+48(FP), R10
	SHLQ $3, R8
	SHLQ $3, R9

rows16:
	CMPQ    CX, $16
	JLT     rows4
	VMOVUPD (DI), Y0
	VMOVUPD 32(DI), Y1
	VMOVUPD 64(DI), Y2
	VMOVUPD 96(DI), Y3
	FIRST_COLUMN

columns16:
	VBROADCASTSD (BX), Y4
	VFNMADD231PD (AX), Y4, Y0
	VFNMADD231PD 32(AX), Y4, Y1
	VFNMADD231PD 64(AX), Y4, Y2
	VFNMADD231PD 96(AX), Y4, Y3
	NEXT_COLUMN(columns16)
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	NEXT_ROWS(16)
	JMP     rows16

rows4:
	CMPQ    CX, $4
	JLT     rows2
	VMOVUPD (DI), Y0
	FIRST_COLUMN

columns4:
	VBROADCASTSD (BX), Y4
	VFNMADD231PD (AX), Y4, Y0
	NEXT_COLUMN(columns4)
	VMOVUPD Y0, (DI)
	NEXT_ROWS(4)
	JMP     rows4

rows2:
	CMPQ    CX, $2
	JLT     rows1
	VMOVUPD (DI), X0
	FIRST_COLUMN

columns2:
	VMOVDDUP     (BX), X4
	VFNMADD231PD (AX), X4, X0
	NEXT_COLUMN(columns2)
	VMOVUPD X0, (DI)
	NEXT_ROWS(2)

rows1:
	TESTQ  CX, CX
	JZ     done
	VMOVSD (DI), X0
	FIRST_COLUMN

columns1:
	VMOVSD       (BX), X4
	VFNMADD231SD (AX), X4, X0
	NEXT_COLUMN(columns1)
	VMOVSD X0, (DI)

done:
	VZEROUPPER
	RET

#define MASKED_DOT(column, sum) \
	VMASKMOVPD  (column)(AX*8), Y5, Y6 \
	VFMADD231PD Y6, Y4, sum

// func dotsAVX2(sums *[4]float64, a, b, c, d, x *float64, n int)
TEXT ·dotsAVX2(SB), NOSPLIT, $0-56
	MOVQ   a+8(FP), R8
	MOVQ   b+16(FP), R9
	MOVQ   c+24(FP), R10
	MOVQ   d+32(FP), R11
	MOVQ   x+40(FP), SI
	MOVQ   n+48(FP), CX
	XORQ   AX, AX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

rows4:
	CMPQ        CX, $4
	JLT         tail
	VMOVUPD     (SI)(AX*8), Y4
	VFMADD231PD (R8)(AX*8), Y4, Y0
	VFMADD231PD (R9)(AX*8), Y4, Y1
	VFMADD231PD (R10)(AX*8), Y4, Y2
	VFMADD231PD (R11)(AX*8), Y4, Y3
	ADDQ        $4, AX
	SUBQ        $4, CX
	JMP         rows4

tail:
	TESTQ CX, CX
	JZ    reduce
	TAIL_MASK(CX, BX, Y5)
	VMASKMOVPD (SI)(AX*8), Y5, Y4
	MASKED_DOT(R8, Y0)
	MASKED_DOT(R9, Y1)
	MASKED_DOT(R10, Y2)
	MASKED_DOT(R11, Y3)

reduce:
	VHADDPD    Y1, Y0, Y0
	VHADDPD    Y3, Y2, Y2
	VPERM2F128 $0x20, Y2, Y0, Y1
	VPERM2F128 $0x31, Y2, Y0, Y3
	VADDPD     Y1, Y3, Y0
	MOVQ       sums+0(FP), DI
	VMOVUPD    Y0, (DI)
	VZEROUPPER
	RET

#define MAX8(from) \
	VANDPD (from), Y7, Y2   \
	VANDPD 32(from), Y7, Y3 \
	VMAXPD Y0, Y2, Y0       \
	VMAXPD Y1, Y3, Y1

// func maxAbsAVX2(x *float64, n int) float64
// Needs n ≥ 8: the last eight entries are read on their own, and may overlap the others.
TEXT ·maxAbsAVX2(SB), NOSPLIT, $0-24
	MOVQ   x+0(FP), SI
	MOVQ   n+8(FP), CX
	LEAQ   -64(SI)(CX*8), DI
	SIGN_MASK(Y7)
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1

rows8:
	MAX8(SI)
	ADDQ $64, SI
	CMPQ SI, DI
	JCS  rows8
	MAX8(DI)
	VMAXPD       Y0, Y1, Y0
	VEXTRACTF128 $1, Y0, X1
	VMAXPD       X0, X1, X0
	VUNPCKHPD    X0, X0, X1
	VMAXSD       X0, X1, X0
	VZEROUPPER
	MOVSD        X0, ret+16(FP)
	RET

// func multipliersAVX2(l, mass, w *float64, n int, factor float64)
// Needs n ≥ 4.
TEXT ·multipliersAVX2(SB), NOSPLIT, $0-40
	MOVQ         l+0(FP), DI
	MOVQ         mass+8(FP), DX
	MOVQ         w+16(FP), SI
	MOVQ         n+24(FP), CX
	VBROADCASTSD factor+32(FP), Y6
	SIGN_MASK(Y7)

	// The odd entries go first, so that vectors line up from one column to the next.
	XORQ AX, AX
	MOVQ CX, BX
	ANDQ $3, BX
	JZ   rows4

rows1:
	VMOVSD (SI)(AX*8), X0
	VMULSD X0, X6, X1
	VMOVSD X1, (DI)(AX*8)
	VMULSD X0, X1, X0
	VANDPD X0, X7, X0
	VADDSD (DX)(AX*8), X0, X0
	VMOVSD X0, (DX)(AX*8)
	INCQ   AX
	CMPQ   AX, BX
	JLT    rows1

rows4:
	VMOVUPD (SI)(AX*8), Y0
	VMULPD  Y0, Y6, Y1
	VMOVUPD Y1, (DI)(AX*8)
	VMULPD  Y0, Y1, Y0
	VANDPD  Y0, Y7, Y0
	VADDPD  (DX)(AX*8), Y0, Y0
	VMOVUPD Y0, (DX)(AX*8)
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     rows4
	VZEROUPPER
	RET

// func pairMultipliersAVX2(l, r, mass, u, v *float64, n int, block *[3]float64)
// Needs n to be a positive multiple of 4.
TEXT ·pairMultipliersAVX2(SB), NOSPLIT, $0-56
	MOVQ         l+0(FP), DI
	MOVQ         r+8(FP), R8
	MOVQ         mass+16(FP), DX
	MOVQ         u+24(FP), SI
	MOVQ         v+32(FP), R9
	MOVQ         n+40(FP), CX
	MOVQ         block+48(FP), BX
	VBROADCASTSD (BX), Y4
	VBROADCASTSD 8(BX), Y5
	VBROADCASTSD 16(BX), Y6
	SIGN_MASK(Y7)
	XORQ         AX, AX

rows4:
	VMOVUPD     (SI)(AX*8), Y0
	VMOVUPD     (R9)(AX*8), Y1
	VMULPD      Y0, Y4, Y2
	VMULPD      Y0, Y5, Y3
	VFMADD231PD Y1, Y5, Y2
	VFMADD231PD Y1, Y6, Y3
	VMOVUPD     Y2, (DI)(AX*8)
	VMOVUPD     Y3, (R8)(AX*8)
	VMULPD      Y0, Y2, Y0
	VMULPD      Y1, Y3, Y1
	VANDPD      Y0, Y7, Y0
	VANDPD      Y1, Y7, Y1
	VADDPD      Y0, Y1, Y0
	VADDPD      (DX)(AX*8), Y0, Y0
	VMOVUPD     Y0, (DX)(AX*8)
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         rows4
	VZEROUPPER
	RET
