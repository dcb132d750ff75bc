package mixture_test

import (
	"fmt"

	"github.com/kstar/kstar/kernels/mixture"
)

func ExampleModel_Memberships() {
	m, memberships := mixture.Model{Weights: []float64{0.5, 0.5}, Means: []float64{0, 2}, Sigma: 1}, make([]float64, 2)
	m.Memberships(memberships, []float64{0.5})
	fmt.Printf("%.2f\n", memberships)
	// Output: [0.73 0.27]
}
