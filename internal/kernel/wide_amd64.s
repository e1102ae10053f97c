//go:build !purego

#include "textflag.h"

// func scatterAVX512(a *float64, stride int, targets *int32, n int, packed *float64, groups *group, count int)
// SI points where row 0 of the packed column BX would be, and R9 at the group of its diagonal.
TEXT ·scatterAVX512(SB), NOSPLIT, $0-56
	MOVQ a+0(FP), DI
	MOVQ stride+8(FP), R8
	MOVQ targets+16(FP), DX
	MOVQ n+24(FP), CX
	MOVQ packed+32(FP), SI
	MOVQ groups+40(FP), R9
	MOVQ count+48(FP), R10
	SHLQ $4, R10
	ADDQ R9, R10
	XORQ BX, BX

column:
	CMPL BX, 8(R9)
	JLT  start
	ADDQ $16, R9

start:
	MOVLQSX (DX)(BX*4), AX
	IMULQ   R8, AX
	LEAQ    (DI)(AX*8), AX
	MOVQ    R9, R11

vector:
	MOVLQSX     (R11), R12
	MOVLQSX     4(R11), R13
	KMOVW       12(R11), K1
	VEXPANDPD.Z (SI)(R13*8), K1, Z0
	VADDPD      (AX)(R12*8), Z0, K1, Z0
	VMOVUPD     Z0, K1, (AX)(R12*8)
	ADDQ        $16, R11
	CMPQ        R11, R10
	JCS         vector
	INCQ        BX
	DECQ        CX
	LEAQ        (SI)(CX*8), SI
	JNZ         column
	VZEROUPPER
	RET

#define FIRST_COLUMN \
	MOVQ SI, AX  \
	MOVQ DX, BX  \
	MOVQ R10, R11

#define NEXT_COLUMN(loop) \
	ADDQ R8, AX \
	ADDQ R9, BX \
	DECQ R11    \
	JNZ  loop

#define LOAD4(offset, a, b, c, d) \
	VMOVUPD (offset)(DI), a     \
	VMOVUPD (offset+64)(DI), b  \
	VMOVUPD (offset+128)(DI), c \
	VMOVUPD (offset+192)(DI), d

#define SUBTRACT4(offset, a, b, c, d) \
	VFNMADD231PD (offset)(AX), Z8, a     \
	VFNMADD231PD (offset+64)(AX), Z8, b  \
	VFNMADD231PD (offset+128)(AX), Z8, c \
	VFNMADD231PD (offset+192)(AX), Z8, d

#define STORE4(offset, a, b, c, d) \
	VMOVUPD a, (offset)(DI)     \
	VMOVUPD b, (offset+64)(DI)  \
	VMOVUPD c, (offset+128)(DI) \
	VMOVUPD d, (offset+192)(DI)

#define MASK(k) \
	KMOVW R12, k \
	SHRQ  $8, R12

// func subMulVecAVX512(y *float64, n int, a *float64, stride int, x *float64, step, count int)
// Works up from the last row, 64 rows at a time, and then 32 under masks.
TEXT ·subMulVecAVX512(SB), NOSPLIT, $0-56
	MOVQ y+0(FP), DI
	MOVQ n+8(FP), R13
	MOVQ a+16(FP), SI
	MOVQ stride+24(FP), R8
	MOVQ x+32(FP), DX
	MOVQ step+40(FP), R9
	MOVQ count+48(FP), R10
	SHLQ $3, R8
	SHLQ $3, R9
	LEAQ (DI)(R13*8), DI
	LEAQ (SI)(R13*8), SI

rows64:
	CMPQ R13, $64
	JLT  rows32
	SUBQ $512, DI
	SUBQ $512, SI
	LOAD4(0, Z0, Z1, Z2, Z3)
	LOAD4(256, Z4, Z5, Z6, Z7)
	FIRST_COLUMN

columns64:
	VBROADCASTSD (BX), Z8
	SUBTRACT4(0, Z0, Z1, Z2, Z3)
	SUBTRACT4(256, Z4, Z5, Z6, Z7)
	NEXT_COLUMN(columns64)
	STORE4(0, Z0, Z1, Z2, Z3)
	STORE4(256, Z4, Z5, Z6, Z7)
	SUBQ $64, R13
	JMP  rows64

rows32:
	TESTQ R13, R13
	JLE   done
	SUBQ  $256, DI
	SUBQ  $256, SI
	MOVQ  $-1, R12
	MOVQ  $32, CX
	SUBQ  R13, CX
	JLE   masks
	SHLQ  CX, R12

masks:
	MASK(K1)
	MASK(K2)
	MASK(K3)
	MASK(K4)
	VMOVUPD.Z (DI), K1, Z0
	VMOVUPD.Z 64(DI), K2, Z1
	VMOVUPD.Z 128(DI), K3, Z2
	VMOVUPD.Z 192(DI), K4, Z3
	FIRST_COLUMN

columns32:
	VBROADCASTSD (BX), Z8
	VFNMADD231PD (AX), Z8, K1, Z0
	VFNMADD231PD 64(AX), Z8, K2, Z1
	VFNMADD231PD 128(AX), Z8, K3, Z2
	VFNMADD231PD 192(AX), Z8, K4, Z3
	NEXT_COLUMN(columns32)
	VMOVUPD Z0, K1, (DI)
	VMOVUPD Z1, K2, 64(DI)
	VMOVUPD Z2, K3, 128(DI)
	VMOVUPD Z3, K4, 192(DI)
	SUBQ    $32, R13
	JMP     rows32

done:
	VZEROUPPER
	RET
