package tile_test

import (
	"fmt"

	"github.com/kstar/kstar/kernels/tile"
)

func Example() {
	tree := tile.Build([]float64{0, 1, 10, 14}, nil, 1, 3, 0)
	fmt.Println(tree.Centers, tree.Mass, tree.Locate([]float64{2, 13}))
	// Output: [0.5 10 14] [2 1 1] [0 2]
}
