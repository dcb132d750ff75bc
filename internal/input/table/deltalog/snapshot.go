// Package deltalog finds the files that make up a Delta table now, by replaying its transaction log
// as the Delta protocol describes. It also says which of their rows are deleted, and what their columns are
// now called. It refuses a table that needs more of a reader.
package deltalog

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/storage"
)

// Folder is the name of the log's folder in a table.
const Folder = "_delta_log"

// Snapshot is the latest version of a table.
type Snapshot struct {
	Version int64
	Columns []Column
	// Files is sorted by path.
	Files []File
}

// File is a data file.
type File struct {
	Path string
	// Partition holds the value of each partition column as text, with "" for a null.
	Partition map[string]string
	Deleted   Vector
}

// action is a line of a commit or a row of a checkpoint. Other kinds of action do not change the rows.
type action struct {
	Add      *fileAction `json:"add"`
	Remove   *fileAction `json:"remove"`
	Sidecar  *fileAction `json:"sidecar"`
	MetaData *metadata   `json:"metaData"`
	Protocol *protocol   `json:"protocol"`
}

type fileAction struct {
	Path            string            `json:"path"`
	PartitionValues map[string]string `json:"partitionValues"`
	DeletionVector  descriptor        `json:"deletionVector"`
}

type metadata struct {
	SchemaString     string            `json:"schemaString"`
	PartitionColumns []string          `json:"partitionColumns"`
	Configuration    map[string]string `json:"configuration"`
}

type protocol struct {
	MinReaderVersion int      `json:"minReaderVersion"`
	ReaderFeatures   []string `json:"readerFeatures"`
}

// state is a table part of the way through its log.
type state struct {
	root     string
	files    map[string]*fileAction
	metadata *metadata
	protocol *protocol
}

// Read returns the snapshot of the table in a folder, given the names of the files in its log.
func Read(ctx context.Context, root string, logNames []string) (*Snapshot, error) {
	plan, err := planReplay(logNames)
	if err != nil {
		return nil, damaged(root, err)
	}
	s := &state{root: root, files: map[string]*fileAction{}}
	if err := s.loadCheckpoint(ctx, plan.checkpoint); err != nil {
		return nil, err
	}
	for batch := range slices.Chunk(plan.commits, storage.Parallel) {
		commits, err := s.readAll(ctx, batch)
		if err != nil {
			return nil, err
		}
		for _, actions := range commits {
			if err := s.apply(actions); err != nil {
				return nil, err
			}
		}
	}
	if s.metadata == nil || s.protocol == nil {
		return nil, damaged(root, errors.New("it has no schema or no protocol"))
	}
	if err := s.checkFeatures(); err != nil {
		return nil, err
	}
	return s.snapshot(plan.version)
}

func damaged(root string, cause error) error {
	return fault.Invalid("the log of the Delta table %s cannot be read: %w; copy the whole table again, "+
		"or export it to plain Parquet", root, cause)
}

// apply makes one commit. Its actions have no order: one that removes a file and adds it again
// changes what the log says about that file.
func (s *state) apply(actions []action) error {
	for _, a := range actions {
		if a.Remove == nil {
			continue
		}
		location, err := locate(s.root, a.Remove.Path)
		if err != nil {
			return damaged(s.root, err)
		}
		// The protocol knows a file by its path and its deletion vector together.
		if current := s.files[location]; current != nil && current.DeletionVector.sameAs(a.Remove.DeletionVector) {
			delete(s.files, location)
		}
	}
	return s.add(actions)
}

// add applies all but the removals.
func (s *state) add(actions []action) error {
	for _, a := range actions {
		if a.MetaData != nil {
			s.metadata = a.MetaData
		}
		if a.Protocol != nil {
			s.protocol = a.Protocol
		}
		if a.Add == nil {
			continue
		}
		location, err := locate(s.root, a.Add.Path)
		if err != nil {
			return damaged(s.root, err)
		}
		s.files[location] = a.Add
	}
	return nil
}

var hasScheme = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9+.-]*:/`)

// locate turns a path of the log, which is a URI and may be relative to a folder, into a path of the storage.
func locate(folder, uri string) (string, error) {
	plain, err := url.PathUnescape(uri)
	if err != nil || plain == "" {
		return "", fmt.Errorf("%q is not the path of a file", uri)
	}
	switch {
	case strings.HasPrefix(plain, "file:/"):
		return filepath.FromSlash(path.Clean(strings.TrimPrefix(plain, "file:"))), nil
	case hasScheme.MatchString(uri):
		return plain, nil
	case strings.HasPrefix(plain, "/") && storage.IsRemote(folder):
		bucket, _, _ := strings.Cut(strings.TrimPrefix(folder, "gs://"), "/")
		return storage.Join("gs://"+bucket, plain), nil
	case strings.HasPrefix(plain, "/"):
		return storage.Join(plain), nil
	}
	return storage.Join(folder, plain), nil
}

func (s *state) snapshot(version int64) (*Snapshot, error) {
	columns, err := s.metadata.columns()
	if err != nil {
		return nil, damaged(s.root, err)
	}
	out := &Snapshot{Version: version, Columns: columns}
	for _, location := range slices.Sorted(maps.Keys(s.files)) {
		file := File{Path: location, Partition: map[string]string{}}
		for physical, value := range s.files[location].PartitionValues {
			name := out.PartitionColumn(physical)
			if name == "" {
				cause := fmt.Errorf("%s has a value for %q, which is no partition column", location, physical)
				return nil, damaged(s.root, cause)
			}
			file.Partition[name] = value
		}
		if file.Deleted, err = s.files[location].DeletionVector.resolve(s.root); err != nil {
			return nil, damaged(s.root, fmt.Errorf("the deletion vector of %s: %w", location, err))
		}
		out.Files = append(out.Files, file)
	}
	return out, nil
}
