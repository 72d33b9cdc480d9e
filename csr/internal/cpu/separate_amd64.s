#include "textflag.h"

// The lanes 15 down to 0, to reverse a vector.
DATA reversed<>+0(SB)/8, $0x08090a0b0c0d0e0f
DATA reversed<>+8(SB)/8, $0x0001020304050607
GLOBL reversed<>(SB), RODATA|NOPTR, $16

// FIRST sets a mask to its first n lanes. R9 must be all ones.
#define FIRST(n, mask) BZHIQ n, R9, R8; KMOVW R8, mask

// Only Z16 and above are used, which spares a VZEROUPPER.
TEXT ·Separate(SB), NOSPLIT, $0-96
	MOVQ         to_base+0(FP), DI
	MOVQ         row_base+24(FP), SI
	MOVQ         row_len+32(FP), DX        // arcs left
	MOVQ         positions_base+48(FP), BX
	MOVL         first+72(FP), AX
	VPBROADCASTD AX, Z16
	MOVL         start+76(FP), AX
	VPBROADCASTD AX, Z17
	MOVL         size+80(FP), AX
	VPBROADCASTD AX, Z18
	VPMOVZXBD    reversed<>(SB), Z22
	MOVQ         $-1, R9
	XORQ         R10, R10                  // where the inner arcs end
	MOVQ         DX, R11                   // where the outer arcs begin

loop:
	MOVQ        $16, CX
	CMPQ        DX, CX
	CMOVQLT     DX, CX
	FIRST(CX, K1)
	VMOVDQU32.Z (SI), K1, Z19       // targets
	VMOVDQU32.Z (BX), K1, Z20
	VPSUBD      Z16, Z20, Z20       // their numbers as members
	VPSUBD      Z17, Z20, Z21
	VPCMPUD     $1, Z18, Z21, K1, K2 // inside: member - start < size
	KXORW       K1, K2, K3
	VPCOMPRESSD Z20, K2, Z20
	VPCOMPRESSD Z19, K3, Z19
	KMOVW       K2, AX
	POPCNTL     AX, AX              // inner arcs
	SUBQ        AX, CX              // outer arcs

	FIRST(AX, K2)
	VMOVDQU32 Z20, K2, (DI)(R10*4)
	ADDQ      AX, R10

	// The outer arcs go backwards: lane i takes lane CX-1-i, which is 15-i+CX modulo 16.
	VPBROADCASTD CX, Z21
	VPADDD       Z22, Z21, Z21
	VPERMD       Z19, Z21, Z19
	FIRST(CX, K3)
	SUBQ         CX, R11
	VMOVDQU32    Z19, K3, (DI)(R11*4)

	ADDQ $64, SI
	ADDQ $64, BX
	SUBQ $16, DX
	JG   loop
	MOVQ R10, inner+88(FP)
	RET
