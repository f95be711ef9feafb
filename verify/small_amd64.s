//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define STATE    Y0
#define SENSOR   Y1
#define REMOTE   Y2
#define ESTIMATE Y3
#define NOISE    Y4
#define COST     Y5
#define SUM      Y6
#define FILTERED Y13
#define AHEAD    Y14

// SPREAD and LOAD fill each of Y8 to Y11 with one entry of a quad.
#define SPREAD(x) \
	VPERMPD $0x00, x, Y8;  \
	VPERMPD $0x55, x, Y9;  \
	VPERMPD $0xaa, x, Y10; \
	VPERMPD $0xff, x, Y11

#define LOAD(p) \
	VBROADCASTSD 0(p), Y8;   \
	VBROADCASTSD 8(p), Y9;   \
	VBROADCASTSD 16(p), Y10; \
	VBROADCASTSD 24(p), Y11

// APPLY adds to sum the product of a square of the dynamics with that quad.
#define APPLY(square, sum) \
	VFMADD231PD (square+0)(AX), Y8, sum;   \
	VMULPD      (square+32)(AX), Y9, Y12;  \
	VFMADD231PD (square+64)(AX), Y10, sum; \
	VFMADD231PD (square+96)(AX), Y11, Y12; \
	VADDPD      Y12, sum, sum

// PRODUCT sets dst to that product. It is shorter and slower, for where no later slot waits.
#define PRODUCT(square, dst) \
	VMULPD      (square+0)(AX), Y8, dst;   \
	VFMADD231PD (square+32)(AX), Y9, dst;  \
	VFMADD231PD (square+64)(AX), Y10, dst; \
	VFMADD231PD (square+96)(AX), Y11, dst

// CHARGE adds xᵀ·square·x to the cost, where x is that quad.
#define CHARGE(square, x) \
	PRODUCT(square, SUM); \
	VFMADD231PD SUM, x, COST

// func vectorSteps(d *smallDynamics, s *smallState, delivered []bool, noise *smallNoise, width, outputs int) float64
TEXT ·vectorSteps(SB), NOSPLIT, $0-72
	MOVQ    d+0(FP), AX
	MOVQ    s+8(FP), BX
	MOVQ    delivered_base+16(FP), SI
	MOVQ    delivered_len+24(FP), CX
	MOVQ    noise+40(FP), DI
	MOVQ    width+48(FP), R8
	MOVQ    outputs+56(FP), R9
	LEAQ    (DI)(R9*8), R9
	VMOVUPD smallState_x(BX), STATE
	VMOVUPD smallState_sensor(BX), SENSOR
	VMOVUPD smallState_remote(BX), REMOTE
	VXORPD  COST, COST, COST
	JMP     next

slot:
	// The noise.
	LOAD(R9)
	PRODUCT(smallDynamics_rootW, NOISE)
	LOAD(DI)
	PRODUCT(smallDynamics_kv, FILTERED)
	VMOVAPD NOISE, AHEAD
	APPLY(smallDynamics_akv, AHEAD)

	// The sensor's filter and its prediction, side by side, so that neither waits for the other.
	SPREAD(SENSOR)
	VADDPD  SENSOR, FILTERED, FILTERED
	APPLY(smallDynamics_kc, FILTERED)
	VMOVAPD AHEAD, SENSOR
	APPLY(smallDynamics_af, SENSOR)

	// The delivery, without a branch: the flag moves to the sign bit of each entry.
	VPBROADCASTB (SI), Y7
	VPSLLQ       $63, Y7, Y7
	VBLENDVPD    Y7, FILTERED, REMOTE, REMOTE
	VSUBPD       REMOTE, STATE, ESTIMATE

	// The remote prediction.
	SPREAD(REMOTE)
	VMOVAPD NOISE, REMOTE
	APPLY(smallDynamics_a, REMOTE)

	// The cost and the plant.
	SPREAD(STATE)
	CHARGE(smallDynamics_q, STATE)
	SPREAD(ESTIMATE)
	CHARGE(smallDynamics_lr, ESTIMATE)
	VMOVAPD REMOTE, STATE
	APPLY(smallDynamics_closed, STATE)

	INCQ SI
	LEAQ (DI)(R8*8), DI
	LEAQ (R9)(R8*8), R9

next:
	DECQ CX
	JGE  slot

	VMOVUPD      STATE, smallState_x(BX)
	VMOVUPD      SENSOR, smallState_sensor(BX)
	VMOVUPD      REMOTE, smallState_remote(BX)
	VEXTRACTF128 $1, COST, X6
	VADDPD       X6, X5, X5
	VHADDPD      X5, X5, X5
	VMOVSD       X5, ret+64(FP)
	VZEROUPPER
	RET
