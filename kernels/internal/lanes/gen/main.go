// Command gen writes the AVX2 assembly of package lanes. Run it through go generate there.
package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func main() {
	ConstraintExpr("!purego")
	exponentials()
	accumulate()
	nearest()
	mixture()
	Generate()
}

var constants = map[uint64]Mem{}

// repeated returns a 32-byte constant that holds the pattern four times.
func repeated(pattern uint64) Mem {
	if _, ok := constants[pattern]; !ok {
		constants[pattern] = GLOBL(fmt.Sprintf("x%016x", pattern), RODATA|NOPTR)
		for i := range 4 {
			DATA(8*i, U64(pattern))
		}
	}
	return constants[pattern]
}

func words(x uint32) Mem    { return repeated(uint64(x)<<32 | uint64(x)) }
func singles(x float32) Mem { return words(math.Float32bits(x)) }
func doubles(x float64) Mem { return repeated(math.Float64bits(x)) }

func argument(name string) Register { return Load(Param(name), GP64()) }

func copyOf(r Register) Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

func at(base Register, offset int) Mem { return Mem{Base: base, Disp: offset} }

// loop runs the body as many times as the named argument says, which must be at least once.
func loop(label, count string, body func()) {
	left := argument(count)
	Label(label)
	body()
	DECQ(left)
	JNZ(LabelRef(label))
}

// quad is four vectors that go through the same instructions, to hide their latency.
type quad [4]VecVirtual

func newQuad() quad { return quad{YMM(), YMM(), YMM(), YMM()} }

func (q quad) store(base Register, offset int) {
	for i, v := range q {
		VMOVUPD(v, at(base, offset+32*i))
	}
}

func finish() {
	VZEROUPPER()
	RET()
}
