package deltalog

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/kstar/kstar/internal/storage"
)

// The names of a log's files. Each begins with its version.
var (
	commitName     = regexp.MustCompile(`^\d{20}\.json$`)
	checkpointName = regexp.MustCompile(`^\d{20}\.checkpoint(\.parquet|\.[0-9a-fA-F-]{36}\.(json|parquet))$`)
	partName       = regexp.MustCompile(`^\d{20}\.checkpoint\.\d{10}\.(\d{10})\.parquet$`)
	// Versions that only a compacted file or a checksum shows must not be passed over.
	witnessName = regexp.MustCompile(`^(?:\d{20}\.(\d{20})\.compacted\.json|(\d{20})\.crc)$`)
)

const versionDigits = 20

// replay names the files from which the latest version is built, in order.
type replay struct {
	version             int64
	checkpoint, commits []string
}

// planReplay takes the newest checkpoint that has all its parts, and every commit after it.
func planReplay(names []string) (replay, error) {
	plan := replay{version: -1}
	from := int64(0)
	commits := map[int64]string{}
	parts := map[string][]string{} // by version and number of parts
	for _, name := range slices.Sorted(slices.Values(names)) {
		digits := name[:min(versionDigits, len(name))]
		var whole []string
		switch part, witness := partName.FindStringSubmatch(name), witnessName.FindStringSubmatch(name); {
		case commitName.MatchString(name):
		case checkpointName.MatchString(name):
			whole = []string{name}
		case part != nil:
			set := digits + part[1]
			parts[set] = append(parts[set], name)
			if fmt.Sprintf("%010d", len(parts[set])) == part[1] {
				whole = parts[set]
			}
		case witness != nil:
			digits = witness[1] + witness[2]
		default:
			continue
		}
		version, err := strconv.ParseInt(digits, 10, 64)
		if err != nil {
			return plan, fmt.Errorf("%s has no valid version", name)
		}
		plan.version = max(plan.version, version)
		if commitName.MatchString(name) {
			commits[version] = name
		}
		if whole != nil {
			plan.checkpoint, from = whole, version+1
		}
	}
	if plan.version < 0 {
		return plan, errors.New("it has no commits")
	}
	for version := from; version <= plan.version; version++ {
		if commits[version] == "" {
			return plan, fmt.Errorf("version %d is missing, and no whole checkpoint covers it", version)
		}
		plan.commits = append(plan.commits, commits[version])
	}
	return plan, nil
}

// loadCheckpoint starts the state from the parts of a checkpoint and the sidecar files that they name.
// A checkpoint's removals are only a record for cleaning up.
func (s *state) loadCheckpoint(ctx context.Context, names []string) error {
	parts, err := s.readAll(ctx, names)
	if err != nil {
		return err
	}
	actions := slices.Concat(parts...)
	for _, a := range actions {
		if a.Sidecar == nil {
			continue
		}
		location, err := locate(storage.Join(s.root, Folder, "_sidecars"), a.Sidecar.Path)
		if err != nil {
			return damaged(s.root, err)
		}
		more, err := s.read(ctx, location)
		if err != nil {
			return err
		}
		if err := s.add(more); err != nil {
			return err
		}
	}
	return s.add(actions)
}

// readAll returns the actions of each of some files of the log.
func (s *state) readAll(ctx context.Context, names []string) ([][]action, error) {
	actions := make([][]action, len(names))
	err := storage.Each(ctx, names, func(ctx context.Context, name string) (err error) {
		actions[slices.Index(names, name)], err = s.read(ctx, storage.Join(s.root, Folder, name))
		return err
	})
	return actions, err
}

func (s *state) read(ctx context.Context, location string) ([]action, error) {
	data, err := storage.ReadFile(ctx, location)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
		return nil, damaged(s.root, err)
	}
	if err != nil {
		return nil, err
	}
	parse := parseParquet
	if strings.HasSuffix(location, ".json") {
		parse = parseJSON
	}
	actions, err := parse(data)
	if err != nil {
		return nil, damaged(s.root, fmt.Errorf("%s: %w", location, err))
	}
	return actions, nil
}

func parseJSON(data []byte) (actions []action, err error) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	for {
		var a action
		err := decoder.Decode(&a)
		switch {
		case errors.Is(err, io.EOF) && actions == nil:
			return nil, errors.New("it is empty")
		case errors.Is(err, io.EOF):
			return actions, nil
		case err != nil:
			return nil, err
		}
		actions = append(actions, a)
	}
}
