package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func nearest() {
	order := GLOBL("packOrder", RODATA|NOPTR)
	for i, source := range []U32{0, 4, 1, 5, 2, 6, 3, 7} {
		DATA(4*i, source)
	}
	TEXT("nearestAVX2", NOSPLIT, "func(labels *uint8, changes *uint32, points, planes *float32, blocks, k, dims int)")
	Pragma("noescape")
	labels, points := argument("labels"), argument("points")
	loop("block", "blocks", func() {
		label, index := labelBlock(points), YMM()
		VPACKSSDW(label[1], label[0], label[0])
		VPACKSSDW(label[3], label[2], label[2])
		VPACKUSWB(label[2], label[0], label[0])
		VMOVDQU(order, index)
		VPERMD(label[0], index, label[0])
		VMOVDQU(label[0], at(labels, 1))
		ADDQ(Imm(32), labels)
	})
	labels, changes := argument("labels"), argument("changes")
	loop("compare", "blocks", func() {
		same, mask := YMM(), GP32()
		VMOVDQU(at(labels, 0), same)
		VPCMPEQB(at(labels, 1), same, same)
		VPMOVMSKB(same, mask)
		NOTL(mask)
		MOVL(mask, at(changes, 0))
		ADDQ(Imm(32), labels)
		ADDQ(Imm(4), changes)
	})
	finish()
}

// labelBlock returns the labels of the 32 points at the pointer, and moves it past them.
func labelBlock(points Register) quad {
	best, label, h := newQuad(), newQuad(), YMM()
	for i := range best {
		VMOVUPS(singles(float32(math.Inf(1))), best[i])
		VPXOR(label[i], label[i], label[i])
	}
	VPXOR(h, h, h)
	plane, x := argument("planes"), GP64()
	loop("plane", "k", func() {
		height, slope, t := newQuad(), YMM(), YMM()
		for _, v := range height {
			VBROADCASTSS(at(plane, 0), v)
		}
		MOVQ(points, x)
		loop("dimension", "dims", func() {
			ADDQ(Imm(4), plane)
			VBROADCASTSS(at(plane, 0), slope)
			for i, v := range height {
				VMULPS(at(x, 32*i), slope, t)
				VADDPS(t, v, v)
			}
			ADDQ(U32(128), x)
		})
		ADDQ(Imm(4), plane)
		for i, v := range height {
			const less = 0x11
			VCMPPS(Imm(less), best[i], v, t)
			VMINPS(best[i], v, best[i])
			VPAND(h, t, t)
			VPMAXSD(t, label[i], label[i])
		}
		VPADDD(words(1), h, h)
	})
	MOVQ(x, points)
	return label
}
