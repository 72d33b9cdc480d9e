#include "go_asm.h"
#include "textflag.h"

// Eight lanes of ones and eight of zeros. The vector at lane 8-n masks all but the first n lanes.
DATA lanes<>+0(SB)/8, $-1
DATA lanes<>+8(SB)/8, $-1
DATA lanes<>+16(SB)/8, $-1
DATA lanes<>+24(SB)/8, $-1
GLOBL lanes<>(SB), RODATA|NOPTR, $64

// LOAD_GAPS turns the eight controls in AX and the bytes at DX into gaps in Y0, and moves DX on.
#define LOAD_GAPS \
	MOVBLZX     AL, R10                          \
	SHRL        $8, AX                           \
	VMOVDQU     (DX), X0                         \
	MOVBLZX     shuffleTable_lengths(R8)(R10*1), R11 \
	ADDQ        R11, DX                          \
	VINSERTI128 $1, (DX), Y0, Y0                 \
	MOVBLZX     shuffleTable_lengths(R8)(AX*1), R11 \
	ADDQ        R11, DX                          \
	SHLL        $4, R10                          \
	SHLL        $4, AX                           \
	VMOVDQU     (R8)(R10*1), X1                  \
	VINSERTI128 $1, (R8)(AX*1), Y1, Y1           \
	VPSHUFB     Y1, Y0, Y0                       \
	VPADDD      Y5, Y0, Y0

// STORE_TARGETS sums the gaps in Y0, within each half and then across, adds the target before
// them in Y4, and stores them at DI. Y6 keeps the largest.
#define STORE_TARGETS \
	VPSLLDQ    $4, Y0, Y1        \
	VPADDD     Y1, Y0, Y0        \
	VPSLLDQ    $8, Y0, Y1        \
	VPADDD     Y1, Y0, Y0        \
	VPSHUFD    $0xFF, Y0, Y1     \
	VPERM2I128 $0x08, Y1, Y1, Y1 \
	VPADDD     Y1, Y0, Y0        \
	VPADDD     Y4, Y0, Y0        \
	VMOVDQU    Y0, (DI)          \
	VPMAXUD    Y0, Y6, Y6

// func addGapsVector(dst []uint32, code []byte, table *shuffleTable, least uint32) (length int, largest uint32)
TEXT ·addGapsVector(SB), NOSPLIT, $0-76
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         code_base+24(FP), SI // the next controls
	MOVQ         table+48(FP), R8
	LEAQ         least+56(FP), AX
	VPBROADCASTD (AX), Y5
	VPBROADCASTD (DI), Y4
	VMOVDQA      Y4, Y6
	ADDQ         $4, DI
	LEAQ         2(CX), DX
	SHRQ         $2, DX
	ADDQ         SI, DX               // the next gaps
	DECQ         CX                   // how many are left
	CMPQ         CX, $8
	JLE          last

eight:
	MOVWLZX (SI), AX
	LOAD_GAPS
	STORE_TARGETS
	VPSHUFD $0xFF, Y0, Y4
	VPERMQ  $0xFF, Y4, Y4
	ADDQ    $2, SI
	ADDQ    $32, DI
	SUBQ    $8, CX
	CMPQ    CX, $8
	JGT     eight

last:
	// The controls and the gaps beyond the row's end become 0.
	MOVWLZX (SI), AX
	LEAL    (CX)(CX*1), BX
	BZHIL   BX, AX, AX
	LOAD_GAPS
	MOVL    $8, BX
	SUBQ    CX, BX
	LEAQ    lanes<>(SB), AX
	VPAND   (AX)(BX*4), Y0, Y0
	STORE_TARGETS

	IMULQ        shuffleTable_padding(R8), BX
	SUBQ         BX, DX
	SUBQ         code_base+24(FP), DX
	MOVQ         DX, length+64(FP)
	VEXTRACTI128 $1, Y6, X0
	VPMAXUD      X0, X6, X6
	VPSHUFD      $0x4E, X6, X0
	VPMAXUD      X0, X6, X6
	VPSHUFD      $0xB1, X6, X0
	VPMAXUD      X0, X6, X6
	VMOVD        X6, AX
	MOVL         AX, largest+72(FP)
	VZEROUPPER
	RET
