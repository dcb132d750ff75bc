package publish

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"io/fs"
	"regexp"
	"sync"
	"time"

	"github.com/googleapis/gax-go/v2"

	"github.com/kstar/kstar/internal/storage"
)

var errLost = errors.New("this job no longer holds the lock on its output folder; run it again")

// A holder rewrites its lock every heartbeat. A rival that sees it unchanged for missedBeats of
// them takes it over, so no two clocks are ever compared.
var heartbeat = 3 * time.Second

const missedBeats = 7

// tokenForm matches what a holder writes, which comes from rand.Text.
var tokenForm = regexp.MustCompile(`^[A-Z2-7]{26,}$`)

// remoteLock is an object in Cloud Storage that is only ever written on condition of its generation.
type remoteLock struct {
	path  string
	token []byte
	stop  context.CancelFunc
	beats sync.WaitGroup

	mu      sync.Mutex
	version int64
}

func lockRemote(ctx context.Context, dir string) (lock, error) {
	l := &remoteLock{path: storage.Join(dir, lockName), token: []byte(rand.Text())}
	held, err := storage.ReadFile(ctx, l.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if len(held) > 0 && !tokenForm.Match(held) {
		return nil, inTheWay(l.path)
	}
	if l.version, err = awaitSilence(ctx, l.path); err != nil {
		return nil, err
	}
	if err := l.check(ctx); errors.Is(err, errLost) {
		return nil, ErrBusy
	} else if err != nil {
		return nil, err
	}
	ctx, l.stop = context.WithCancel(context.WithoutCancel(ctx))
	l.beats.Go(func() {
		for gax.Sleep(ctx, heartbeat) == nil {
			_ = l.check(ctx) // Commit checks again, and reports.
		}
	})
	return l, nil
}

// awaitSilence returns the version of a lock whose holder is dead, or 0 if there is no lock.
func awaitSilence(ctx context.Context, path string) (int64, error) {
	var first int64
	for range 2 * missedBeats {
		info, err := storage.Stat(ctx, path)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			return 0, nil
		case err != nil:
			return 0, err
		case first != 0 && info.Version != first:
			return 0, ErrBusy
		}
		first = info.Version
		if err := gax.Sleep(ctx, heartbeat/2); err != nil {
			return 0, err
		}
	}
	return first, nil
}

// check renews the lock.
func (l *remoteLock) check(ctx context.Context) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	version, err := storage.Swap(ctx, l.path, l.version, l.token)
	if errors.Is(err, storage.ErrConflict) {
		version, err = l.ownVersion(ctx) // A write whose answer was lost conflicts with its own retry.
	}
	if err == nil {
		l.version = version
	}
	return err
}

func (l *remoteLock) ownVersion(ctx context.Context) (int64, error) {
	info, err := storage.Stat(ctx, l.path)
	var token []byte
	if err == nil {
		token, err = storage.ReadFile(ctx, l.path)
	}
	if errors.Is(err, fs.ErrNotExist) || err == nil && !bytes.Equal(token, l.token) {
		return 0, errLost
	}
	return info.Version, err
}

func (l *remoteLock) release() {
	l.stop()
	l.beats.Wait()
	ctx, cancel := context.WithTimeout(context.Background(), missedBeats*heartbeat)
	defer cancel()
	if _, err := l.ownVersion(ctx); err == nil {
		_ = storage.Remove(ctx, l.path) // Left behind, it delays the next job and no more.
	}
}
