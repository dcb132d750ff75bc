package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The scratch space is in rows of 16 numbers: three for the block, then two for each plane.
const (
	row       = 128
	topRow    = 0 * row // the greatest logit
	sumRow    = 1 * row // Σ odds, then its inverse
	centerRow = 2 * row // Σ odds·pull, then M less the mean pull
	planeRows = 3 * row // a plane's logit or odds, and its pull a·D
)

func mixture() {
	TEXT("mixtureAVX2", NOSPLIT, "func(sums, scratch, points, loads, planes *float64, blocks, k, dims int)")
	Pragma("noescape")
	scratch, points, loads := argument("scratch"), argument("points"), argument("loads")
	size := argument("dims")
	SHLQ(Imm(7), size)
	loop("block", "blocks", func() {
		logits(scratch, points, loads)
		odds(scratch)
		value(scratch, loads)
		gradient(scratch, points, loads)
		ADDQ(size, points)
		ADDQ(size, loads)
		ADDQ(U32(row), loads)
	})
	finish()
}

// eachPlane runs the body with a pointer whose planeRows are those of each plane in turn.
func eachPlane(label string, scratch Register, body func(own Register)) {
	own := copyOf(scratch)
	loop(label, "k", func() {
		body(own)
		ADDQ(U32(2*row), own)
	})
}

// eachDimension runs the body with pointers to each coordinate of x and of D in turn.
func eachDimension(label string, points, loads Register, body func(x, d Register)) {
	x, d := copyOf(points), copyOf(loads)
	loop(label, "dims", func() {
		ADDQ(U32(row), d)
		body(x, d)
		ADDQ(U32(row), x)
	})
}

func logits(scratch, points, loads Register) {
	top, plane := newQuad(), argument("planes")
	for _, v := range top {
		VMOVUPD(doubles(math.Inf(-1)), v)
	}
	eachPlane("logit", scratch, func(own Register) {
		logit, pull, slope := newQuad(), newQuad(), YMM()
		for i := range logit {
			VBROADCASTSD(at(plane, 0), logit[i])
			VXORPD(pull[i], pull[i], pull[i])
		}
		eachDimension("logit_term", points, loads, func(x, d Register) {
			ADDQ(Imm(8), plane)
			VBROADCASTSD(at(plane, 0), slope)
			for i := range logit {
				VFMADD231PD(at(x, 32*i), slope, logit[i])
				VFMADD231PD(at(d, 32*i), slope, pull[i])
			}
		})
		ADDQ(Imm(8), plane)
		logit.store(own, planeRows)
		pull.store(own, planeRows+row)
		for i := range top {
			VMAXPD(logit[i], top[i], top[i])
		}
	})
	top.store(scratch, topRow)
}

func odds(scratch Register) {
	zero := YMM()
	VXORPD(zero, zero, zero)
	for i := range 8 {
		VMOVUPD(zero, at(scratch, sumRow+32*i))
	}
	eachPlane("odds", scratch, func(own Register) {
		x := newQuad()
		for i, v := range x {
			VMOVUPD(at(own, planeRows+32*i), v)
			VSUBPD(at(scratch, topRow+32*i), v, v)
			VMAXPD(doubles(-100), v, v)
		}
		e := exp(x)
		e.store(own, planeRows)
		for i, v := range e {
			VADDPD(at(scratch, sumRow+32*i), v, x[i])
			VMOVUPD(x[i], at(scratch, sumRow+32*i))
			VMOVUPD(at(scratch, centerRow+32*i), x[i])
			VFMADD231PD(at(own, planeRows+row+32*i), v, x[i])
		}
		x.store(scratch, centerRow)
	})
}

func value(scratch, loads Register) {
	sums, total, t := argument("sums"), YMM(), YMM()
	VMOVUPD(at(sums, 0), total)
	sum := newQuad()
	for i, v := range sum {
		VMOVUPD(at(scratch, sumRow+32*i), v)
		VMOVUPD(doubles(1), t)
		VDIVPD(v, t, t)
		VMOVUPD(t, at(scratch, sumRow+32*i))
		VMULPD(at(scratch, centerRow+32*i), t, t)
		VADDPD(t, total, total)
		mass := YMM()
		VMOVUPD(at(loads, 32*i), mass)
		VSUBPD(t, mass, t)
		VMOVUPD(t, at(scratch, centerRow+32*i))
	}
	for i, v := range log(sum) {
		VADDPD(at(scratch, topRow+32*i), v, v)
		VFMADD231PD(at(loads, 32*i), v, total)
	}
	VMOVUPD(total, at(sums, 0))
}

func gradient(scratch, points, loads Register) {
	sums := argument("sums")
	addNext := func(terms quad) {
		ADDQ(Imm(32), sums)
		a, b := YMM(), YMM()
		VADDPD(terms[0], terms[1], a)
		VADDPD(terms[2], terms[3], b)
		VADDPD(b, a, a)
		VADDPD(at(sums, 0), a, a)
		VMOVUPD(a, at(sums, 0))
	}
	eachPlane("gradient", scratch, func(own Register) {
		member, corrected := newQuad(), newQuad()
		for i := range member {
			VMOVUPD(at(own, planeRows+32*i), member[i])
			VMULPD(at(scratch, sumRow+32*i), member[i], member[i])
			VMOVUPD(at(own, planeRows+row+32*i), corrected[i])
			VADDPD(at(scratch, centerRow+32*i), corrected[i], corrected[i])
			VMULPD(member[i], corrected[i], corrected[i])
		}
		addNext(corrected)
		eachDimension("gradient_term", points, loads, func(x, d Register) {
			terms := newQuad()
			for i, v := range terms {
				VMULPD(at(x, 32*i), corrected[i], v)
				VFMADD231PD(at(d, 32*i), member[i], v)
			}
			addNext(terms)
		})
	})
}
