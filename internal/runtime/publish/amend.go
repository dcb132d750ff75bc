package publish

import (
	"context"
	"maps"
	"slices"

	"github.com/kstar/kstar/internal/output/manifest"
	"github.com/kstar/kstar/internal/storage"
)

// Amend writes files, given as name → contents, into the result that is there, and brings its
// manifest up to date. It refuses a name under which the manifest shows a file to be the user's.
func (l *Lease) Amend(ctx context.Context, files map[string][]byte) error {
	names := slices.Sorted(maps.Keys(files))
	if len(l.earlier) > 0 {
		if err := l.checkFree(ctx, names); err != nil {
			return err
		}
		listed := l.earlier[:len(l.earlier)-1] // The last is the manifest itself.
		all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(listed, names))))
		if l.earlierSums != nil {
			for name, data := range files {
				l.earlierSums[name] = manifest.Sum(data)
			}
		}
		if len(all) > len(listed) || l.earlierSums != nil {
			if err := l.writeManifest(ctx, all, l.earlierSums); err != nil {
				return err
			}
			l.earlier = append(all, manifestName)
		}
	}
	return storage.Each(ctx, names, func(ctx context.Context, name string) error {
		return storage.WriteFile(ctx, l.path(name), files[name])
	})
}
