package storage

import (
	"context"

	"golang.org/x/sync/errgroup"
)

// Parallel is how many small requests to make at once. The client keeps that many connections open.
const Parallel = 100

// Each visits up to [Parallel] items at once. It lets every visit that has begun end, even after a
// failure or a cancellation, so that none takes effect after Each has returned.
func Each[T any](ctx context.Context, items []T, visit func(context.Context, T) error) error {
	group, failed := errgroup.WithContext(ctx)
	group.SetLimit(Parallel)
	for _, item := range items {
		group.Go(func() error {
			if err := failed.Err(); err != nil {
				return err
			}
			return visit(context.WithoutCancel(ctx), item)
		})
	}
	return group.Wait()
}
