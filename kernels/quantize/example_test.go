package quantize_test

import (
	"fmt"

	"github.com/kstar/kstar/kernels/quantize"
)

func ExampleOptimal1D() {
	fmt.Println(quantize.Optimal1D([]float64{0, 2, 10, 12}, nil, 4))
	// Output: [26 1 0.5 0]
}
