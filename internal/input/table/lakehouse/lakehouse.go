// Package lakehouse keeps an input to the files that are current, where it lies in a folder that also
// holds replaced, deleted or unfinished ones. It reads the log of a Delta table, and refuses Iceberg and
// Hudi tables and the files that a Databricks job did not commit.
//
// A table is recognized by the folder of its metadata, which may lie above the input.
package lakehouse

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/deltalog"
	"github.com/kstar/kstar/internal/storage"
)

// Input is what a file, a folder or a glob matches.
type Input struct {
	// Root is the folder, or the one that holds the file or all that the glob can match.
	Root string
	// Found holds the matches in order, hidden ones too. Their paths and Root are clean and absolute.
	Found []storage.Info
	// Whole tells that the input is all of Root.
	Whole bool
	// Plain tells that the files are known to be no part of a table.
	Plain bool
	// Selects reports whether the input takes in a file or a whole folder, given as the names below Root.
	Selects func(names []string) bool
}

// File is a file to read.
type File struct {
	storage.Info
	// Folders holds the names of the folders below the input's root that lead to the file, or to its table.
	Folders []string
	// Columns is the schema of the Delta table that the file is part of, if any, Partition the
	// file's values of the partition columns, and Deleted its rows that the table no longer has.
	Columns   []deltalog.Column
	Partition map[string]string
	Deleted   deltalog.Vector
}

type tableKind int

const (
	delta tableKind = iota
	iceberg
	hudi
)

// table is a folder that a table format manages.
type table struct {
	kind tableKind
	root string
	// log holds the names in a Delta table's log.
	log []string
}

// Current returns the files to read in the order of their paths, and notes for the user.
func Current(ctx context.Context, in Input) (files []File, notes []string, err error) {
	if in.Plain {
		return in.outside(nil), nil, nil
	}
	tables, err := in.tables(ctx)
	if err != nil {
		return nil, nil, err
	}
	if len(tables) == 0 && storage.Resolve(in.Root) != in.Root { // A link may lead into a table.
		linked := in.resolved()
		if tables, err = linked.tables(ctx); err != nil {
			return nil, nil, err
		}
		if len(tables) > 0 {
			in = linked
		}
	}
	files = in.outside(tables)
	if err := in.checkCommitted(ctx, files); err != nil {
		return nil, nil, err
	}
	var empty error
	for _, root := range slices.Sorted(maps.Keys(tables)) {
		if err := tables[root].refusal(); err != nil {
			return nil, nil, err
		}
		snapshot, err := deltalog.Read(ctx, root, tables[root].log)
		if err != nil {
			return nil, nil, err
		}
		if len(snapshot.Files) == 0 {
			empty = fault.Invalid("the Delta table %s is empty: its latest version, %d, has no rows; "+
				"check the job that fills it, or restore an earlier version", root, snapshot.Version)
			continue
		}
		current, note, err := in.fromDelta(ctx, root, snapshot)
		if err != nil {
			return nil, nil, err
		}
		files = append(files, current...)
		notes = append(notes, note...)
	}
	if len(files) == 0 && empty != nil {
		return nil, nil, empty
	}
	slices.SortFunc(files, func(a, b File) int { return strings.Compare(a.Path, b.Path) })
	return files, notes, nil
}

// resolved returns the input with the links in its root followed.
func (in *Input) resolved() Input {
	out := *in
	out.Root = storage.Resolve(in.Root)
	out.Found = slices.Clone(in.Found)
	for i := range out.Found {
		names, _ := namesBelow(in.Root, out.Found[i].Path)
		out.Found[i].Path = storage.Join(out.Root, names...)
	}
	return out
}

// outside returns the selected files that lie in none of the tables.
func (in *Input) outside(tables map[string]table) (files []File) {
	for _, info := range in.Found {
		names, _ := namesBelow(in.Root, info.Path)
		managed := false
		for folder := parent(info.Path); folder != "" && !managed; folder = parent(folder) {
			_, managed = tables[folder]
		}
		if !managed && in.Selects(names) {
			files = append(files, File{Info: info, Folders: names[:len(names)-1]})
		}
	}
	return files
}

// tables finds the tables that the input lies in or holds, by their folders.
func (in *Input) tables(ctx context.Context) (map[string]table, error) {
	var lock sync.Mutex
	tables := map[string]table{}
	err := storage.Each(ctx, in.folders(), func(ctx context.Context, folder string) error {
		t, found, err := in.tableAt(ctx, folder)
		if found {
			lock.Lock()
			defer lock.Unlock()
			tables[folder] = t
		}
		return err
	})
	return tables, err
}

// folders lists the folders that could be the root of a table with some of the input in it. A table has
// no text files, and no data below a hidden folder.
func (in *Input) folders() []string {
	set := map[string]bool{}
	onlyText := len(in.Found) > 0
	for _, info := range in.Found {
		names, _ := namesBelow(in.Root, info.Path)
		if !in.Whole && !isColumnar(info.Path) {
			continue
		}
		onlyText = onlyText && !isColumnar(info.Path)
		for depth := 1; depth < len(names) && !IsHidden(names[depth-1]); depth++ {
			set[storage.Join(in.Root, names[:depth]...)] = true
		}
	}
	if in.Whole {
		set[in.Root] = true
	}
	for folder := in.Root; folder != "" && !onlyText; {
		set[folder] = true
		above, name := split(folder)
		if IsHidden(name) {
			break
		}
		folder = above
	}
	return slices.Sorted(maps.Keys(set))
}

func isColumnar(file string) bool {
	return slices.Contains([]string{".parquet", ".orc", ".avro", ""}, strings.ToLower(path.Ext(file)))
}

var icebergMetadata = regexp.MustCompile(`^(v\d+|\d+-.+?)(\.gz)?\.metadata\.json(\.gz)?$`)

func (in *Input) tableAt(ctx context.Context, folder string) (t table, found bool, err error) {
	log, err := in.namesIn(ctx, storage.Join(folder, deltalog.Folder), "")
	if err != nil || len(log) > 0 {
		return table{delta, folder, log}, err == nil, err
	}
	timeline, err := in.namesIn(ctx, storage.Join(folder, ".hoodie"), "")
	if err != nil || len(timeline) > 0 {
		return table{kind: hudi, root: folder}, err == nil, err
	}
	versions, err := in.namesIn(ctx, storage.Join(folder, "metadata"), "")
	if errors.Is(err, fs.ErrPermission) { // The name is common, and the folder may be someone else's.
		return t, false, nil
	}
	return table{kind: iceberg, root: folder}, slices.ContainsFunc(versions, icebergMetadata.MatchString), err
}

// refusal returns the error for a table whose metadata are not read.
func (t table) refusal() error {
	const advice = "the input has files of the %s table %s, whose folder also keeps deleted and replaced rows; " +
		"export the table to plain Parquet in a new folder outside it, %s"
	switch t.kind {
	case iceberg:
		return fault.Invalid(advice, "Iceberg", t.root, "in Spark with spark.table(NAME).write.parquet(FOLDER), "+
			"or in PyIceberg with pyarrow.parquet.write_table(table.scan().to_arrow(), FILE)")
	case hudi:
		return fault.Invalid(advice, "Hudi", t.root,
			`in Spark with spark.read.format("hudi").load(TABLE).write.parquet(FOLDER)`)
	default:
		return nil
	}
}
