package scratch

import (
	"context"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/storage"
)

// inFlightBytes is about how much of a bucket's files one task holds on their way in or out.
const inFlightBytes = 64 << 20

// LoadEach loads the values at some paths, and visits them in order. From a bucket it fetches as many
// at once as fit in memory, going by the largest so far, since a request costs more than its bytes.
func LoadEach[T any](ctx context.Context, paths []string, visit func(index int, value T) error) error {
	largest := 0
	for first, size := 0, 1; first < len(paths); {
		if err := ctx.Err(); err != nil {
			return err
		}
		batch := paths[first:min(first+size, len(paths))]
		contents, err := getAll(ctx, batch)
		if err != nil {
			return err
		}
		for i, path := range batch {
			var value T
			if err := decode(path, contents[i], &value); err != nil {
				return err
			}
			largest, contents[i] = max(largest, len(contents[i])), nil
			if err := visit(first+i, value); err != nil {
				return err
			}
		}
		first += len(batch)
		if storage.IsRemote(batch[0]) {
			size = min(max(inFlightBytes/(largest+1), 1), storage.Parallel)
		}
	}
	return nil
}

func getAll(ctx context.Context, paths []string) ([][]byte, error) {
	contents := make([][]byte, len(paths))
	err := storage.Each(ctx, dense.Every[int](len(paths)), func(_ context.Context, i int) (err error) {
		contents[i], err = Get(ctx, paths[i])
		return err
	})
	return contents, err
}
