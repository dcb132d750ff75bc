package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// exponentials runs in two passes, since short loops overlap their iterations better. The first
// leaves each row's eight integers in its part of the output.
func exponentials() {
	TEXT("exponentialsAVX2", NOSPLIT, "func(out *float64, keys *uint64, rows int, salts *[8]uint32)")
	Pragma("noescape")
	out, keys, salts := argument("out"), argument("keys"), YMM()
	VMOVDQU(at(argument("salts"), 0), salts)
	loop("hash", "rows", func() {
		VMOVDQU(hash(keys, salts), at(out, 0))
		ADDQ(Imm(8), keys)
		ADDQ(Imm(64), out)
	})
	out = argument("out")
	loop("log", "rows", func() {
		w, half := negativeLog(at(out, 0)), YMM()
		VCVTPS2PD(w.AsX(), half)
		VMOVUPD(half, at(out, 0))
		VEXTRACTF128(Imm(1), w, half.AsX())
		VCVTPS2PD(half.AsX(), half)
		VMOVUPD(half, at(out, 32))
		ADDQ(Imm(64), out)
	})
	finish()
}

func hash(key Register, salts VecVirtual) VecVirtual {
	x, t := YMM(), YMM()
	VPBROADCASTD(at(key, 0), x)
	VPXOR(salts, x, x)
	VPMULLD(words(0xed5ad4bb), x, x)
	VPSRLD(Imm(16), x, t)
	VPXOR(t, x, x)
	VPBROADCASTD(at(key, 4), t)
	VPADDD(t, x, x)
	VPMULLD(words(0xac4c1b51), x, x)
	VPSRLD(Imm(15), x, t)
	VPXOR(t, x, x)
	VPMULLD(words(0x31848bab), x, x)
	VPSRLD(Imm(8), x, x)
	VPOR(words(1), x, x)
	VCVTDQ2PS(x, x)
	return x
}

func negativeLog(n Mem) VecVirtual {
	const rootHalf = 0x3f3504f3
	bits, f, p, e := YMM(), YMM(), YMM(), YMM()
	VMOVDQU(n, bits)
	VPSUBD(words(rootHalf), bits, bits)
	VPAND(words(1<<23-1), bits, f)
	VPADDD(words(rootHalf), f, f)
	VSUBPS(singles(1), f, f)
	VMULPS(singles(0.14021623), f, p)
	for _, c := range []float32{-0.21965708, 0.25433356, -0.33265906, 0.4998948, -1.0000037} {
		VADDPS(singles(c), p, p)
		VMULPS(f, p, p)
	}
	VPSRLD(Imm(23), bits, bits)
	VMOVDQU(words(24), e)
	VPSUBD(bits, e, e)
	VCVTDQ2PS(e, e)
	VMULPS(singles(math.Ln2), e, e)
	VADDPS(e, p, p)
	return p
}

func accumulate() {
	TEXT("accumulateAVX2", NOSPLIT,
		"func(cells, totals, weights, values *float64, cell *int32, rows, columns, shared int)")
	Pragma("noescape")
	cells, weights, values, cell := argument("cells"), argument("weights"), argument("values"), argument("cell")
	stride := argument("columns")
	SHLQ(Imm(6), stride)
	loop("row", "rows", func() {
		w := [2]VecVirtual{YMM(), YMM()}
		VMOVUPD(at(weights, 0), w[0])
		VMOVUPD(at(weights, 32), w[1])
		add := func(count string, sums Register) {
			loop("add_"+count, count, func() {
				if count == "columns" {
					PREFETCHT0(at(sums, 4096)) // Cells ascend, and their sums are rarely in cache.
				}
				value := [2]VecVirtual{YMM(), YMM()}
				VBROADCASTSD(at(values, 0), value[0])
				VMOVAPD(value[0], value[1])
				for i, v := range value {
					VFMADD213PD(at(sums, 32*i), w[i], v)
					VMOVUPD(v, at(sums, 32*i))
				}
				ADDQ(Imm(8), values)
				ADDQ(Imm(64), sums)
			})
		}
		own := GP64()
		MOVLQSX(at(cell, 0), own)
		IMULQ(stride, own)
		ADDQ(cells, own)
		add("columns", own)
		add("shared", argument("totals"))
		ADDQ(Imm(64), weights)
		ADDQ(Imm(4), cell)
	})
	finish()
}
