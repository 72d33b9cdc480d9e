#include "textflag.h"

TEXT ·prefetch(SB), NOSPLIT, $0-32
	MOVQ base+0(FP), DI
	MOVQ offsets_base+8(FP), SI
	MOVQ offsets_len+16(FP), CX
	LEAQ (SI)(CX*4), DX

next:
	CMPQ       SI, DX
	JEQ        end
	MOVL       (SI), AX
	PREFETCHT0 (DI)(AX*1)
	ADDQ       $4, SI
	JMP        next

end:
	RET
