package band_test

import (
	"fmt"

	"github.com/kstar/kstar/kernels/band"
)

func ExampleBand_Set() {
	shares := band.Band{Lower: []float64{0, 0.72, 0.93}, Upper: []float64{0, 0.86, 0.99}}
	fmt.Println(shares.Set(0.5), shares.Set(0.8), shares.Set(0.9))
	// Output: [2] [2 3] [3]
}
