package publish

import (
	"maps"
	"testing"
	"time"

	"github.com/kstar/kstar/internal/storage"
)

func TestOnlyAbandonedTemporariesAreRemoved(t *testing.T) {
	quickHeartbeat(t, 200*time.Millisecond)
	everywhere(t, func(t *testing.T, place string) {
		mine := contents{"_kstar-input-mine/files/notes.txt": "mine", "_kstar-input-mine/_lock": ""}
		mine.put(t, place)
		live, dead := must(NewTemporary(t.Context(), place, "input", 0o700)), must(NewTemporary(t.Context(), place, "input", 0o700))
		for _, folder := range []*Temporary{live, dead} {
			contents{"rows": "private"}.put(t, folder.Path)
		}
		dead.lock.release() // A killed owner leaves the lock's file, and holds it no longer.
		contents{lockName: ""}.put(t, storage.Join(dead.Path, ".."))

		RemoveAbandoned(t.Context(), place)
		if len(holds(t, live.Path)) != 1 || len(holds(t, dead.Path)) != 0 {
			t.Errorf("left %v", holds(t, place))
		}
		must(0, live.Remove(t.Context()))
		if got := holds(t, place); !maps.Equal(got, mine) {
			t.Errorf("left %v", got)
		}
	})
}
