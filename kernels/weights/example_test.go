package weights_test

import (
	"fmt"

	"github.com/kstar/kstar/kernels/weights"
)

// Two rows of one cluster share their weight, so their mean is the same in every draw.
func Example() {
	outcomes := []float64{1, 5}
	rows := weights.NewRows(1, []uint64{7, 7}, []int32{0, 0}, 1, 1, 1, func(i int, values []float64) {
		values[0], values[1] = outcomes[i], 1
	})
	sum, mass := make([]float64, weights.Batch), make([]float64, weights.Batch)
	weights.Sums{Cells: [][]float64{sum}, Totals: [][]float64{mass}}.Add(rows, 0)
	fmt.Println(sum[0]/mass[0], sum[1]/mass[1])
	// Output: 3 3
}
