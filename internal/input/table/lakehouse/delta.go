package lakehouse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/deltalog"
	"github.com/kstar/kstar/internal/storage"
)

// fromDelta returns the current files of a Delta table that the input selects, with a note if it leaves some out.
func (in *Input) fromDelta(
	ctx context.Context, root string, snapshot *deltalog.Snapshot,
) (files []File, notes []string, err error) {
	folders, below := namesBelow(in.Root, root)
	all := below && in.Selects(folders)
	for _, file := range snapshot.Files {
		names, inside := namesBelow(in.Root, file.Path)
		if !all && (!inside || !in.Selects(names)) && !in.isPartitionOf(root, snapshot, file) {
			continue
		}
		info, err := in.find(ctx, root, file.Path)
		if err != nil {
			return nil, nil, err
		}
		if vector := file.Deleted.Path; vector != "" && !inReach(root, vector) {
			return nil, nil, elsewhere(root, vector)
		}
		for name, value := range file.Partition {
			if value == nullPartition {
				file.Partition[name] = ""
			}
		}
		files = append(files, File{
			Info: info, Folders: folders, Columns: snapshot.Columns, Partition: file.Partition, Deleted: file.Deleted,
		})
	}
	switch {
	case len(files) == 0 && (!below || root == in.Root):
		return nil, nil, fault.Invalid("the input has none of the %d current files of the Delta table %s (version %d); "+
			"give --input the table's folder, or copy a file that is no part of the table out of it",
			len(snapshot.Files), root, snapshot.Version)
	case len(files) < len(snapshot.Files):
		notes = append(notes, fmt.Sprintf("The input is part of a Delta table: it has %d of the table's %d current files. "+
			"To read all of it, give --input the table's folder.", len(files), len(snapshot.Files)))
	}
	return files, notes, nil
}

// isPartitionOf reports whether the input is the folder of a partition that a file belongs to. The log
// decides that, since writers may put the file in another folder.
func (in *Input) isPartitionOf(root string, snapshot *deltalog.Snapshot, file deltalog.File) bool {
	folders, _ := namesBelow(root, in.Root)
	for _, folder := range folders {
		name, value, isKey := PartitionKey(folder)
		name = cmp.Or(snapshot.PartitionColumn(name), name) // The folder keeps a renamed column's old name.
		if own, partitioned := file.Partition[name]; !isKey || !partitioned || own != value {
			return false
		}
	}
	return in.Whole && len(folders) > 0
}

// inReach reports whether a path in the log of a table is in a store that can be read.
func inReach(root, path string) bool {
	return storage.IsRemote(path) || filepath.IsAbs(path) && !storage.IsRemote(root)
}

func elsewhere(root, path string) error {
	return fault.Invalid("the Delta table %s keeps the file %s in another store, as a shallow clone does; "+
		"export it to plain Parquet", root, path)
}

// find describes a file that the log of a table lists.
func (in *Input) find(ctx context.Context, root, path string) (info storage.Info, err error) {
	at, listed := search(in.Found, path)
	switch {
	case listed:
		info = in.Found[at]
	case inReach(root, path):
		info, err = storage.Stat(ctx, path)
	default:
		return info, elsewhere(root, path)
	}
	if errors.Is(err, fs.ErrNotExist) || err == nil && info.Size == 0 {
		return info, fault.Invalid("the log of the Delta table %s lists %s, which is missing or empty; "+
			"copy the whole table again, or repair it", root, path)
	}
	return info, err
}
