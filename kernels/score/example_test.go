package score_test

import (
	"fmt"

	"github.com/kstar/kstar/kernels/score"
)

func ExampleContrasts() {
	m := score.Contrasts([]string{"none", "e-mail", "coupon"})
	fmt.Println(m.Names, m.Features([][]float64{{10, 20}, {11, 20}, {15, 19}}))
	// Output: [e-mail coupon] [[1 0] [5 -1]]
}
