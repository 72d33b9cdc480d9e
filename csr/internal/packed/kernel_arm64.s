#include "go_asm.h"
#include "textflag.h"

// Four lanes of ones and four of zeros. The vector at lane 4-n masks all but the first n lanes.
DATA lanes<>+0(SB)/8, $-1
DATA lanes<>+8(SB)/8, $-1
GLOBL lanes<>(SB), RODATA|NOPTR, $32

// LOAD_GAPS turns the four controls in R7 and the bytes at R3 into gaps in V0, and moves R3 on.
#define LOAD_GAPS \
	VLD1  (R3), [V0.B16]           \
	ADD   R7<<4, R4, R8            \
	VLD1  (R8), [V1.B16]           \
	MOVBU (R5)(R7), R8             \
	ADD   R8, R3                   \
	VTBL  V1.B16, [V0.B16], V0.B16 \
	VADD  V5.S4, V0.S4, V0.S4

// STORE_TARGETS sums the gaps in V0, adds the target before them in V4, and stores them at R0,
// which moves on. V6 keeps the largest, and V7 is zero.
#define STORE_TARGETS \
	VEXT   $12, V0.B16, V7.B16, V1.B16 \
	VADD   V1.S4, V0.S4, V0.S4         \
	VEXT   $8, V0.B16, V7.B16, V1.B16  \
	VADD   V1.S4, V0.S4, V0.S4         \
	VADD   V4.S4, V0.S4, V0.S4         \
	VST1.P [V0.S4], 16(R0)             \
	VUMAX  V0.S4, V6.S4, V6.S4

// func addGapsVector(dst []uint32, code []byte, table *shuffleTable, least uint32) (length int, largest uint32)
TEXT ·addGapsVector(SB), NOSPLIT, $0-76
	MOVD    dst_base+0(FP), R0
	MOVD    dst_len+8(FP), R1
	MOVD    code_base+24(FP), R2  // the next controls
	MOVD    table+48(FP), R4
	ADD     $shuffleTable_lengths, R4, R5
	MOVWU   least+56(FP), R7
	VDUP    R7, V5.S4
	MOVWU.P 4(R0), R7
	VDUP    R7, V4.S4
	VDUP    R7, V6.S4
	VEOR    V7.B16, V7.B16, V7.B16
	ADD     $2, R1, R3
	ADD     R3>>2, R2, R3         // the next gaps
	SUB     $1, R1                // how many are left
	CMP     $4, R1
	BLE     last

four:
	MOVBU.P 1(R2), R7
	LOAD_GAPS
	STORE_TARGETS
	VDUP    V0.S[3], V4.S4
	SUB     $4, R1
	CMP     $4, R1
	BGT     four

last:
	// The controls and the gaps beyond the row's end become 0.
	MOVBU (R2), R7
	MOVD  $-1, R8
	ADD   R1, R1, R9
	LSL   R9, R8
	BIC   R8, R7
	LOAD_GAPS
	MOVD  $4, R9
	SUB   R1, R9
	MOVD  $lanes<>(SB), R8
	ADD   R9<<2, R8
	VLD1  (R8), [V1.B16]
	VAND  V1.B16, V0.B16, V0.B16
	STORE_TARGETS

	MOVD  shuffleTable_padding(R4), R8
	MUL   R8, R9
	SUB   R9, R3
	MOVD  code_base+24(FP), R8
	SUB   R8, R3
	MOVD  R3, length+64(FP)
	VEXT  $8, V6.B16, V6.B16, V0.B16
	VUMAX V0.S4, V6.S4, V6.S4
	VEXT  $4, V6.B16, V6.B16, V0.B16
	VUMAX V0.S4, V6.S4, V6.S4
	VMOV  V6.S[0], R7
	MOVW  R7, largest+72(FP)
	RET
