package table

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/lakehouse"
	"github.com/kstar/kstar/internal/storage"
)

// list returns the files of an input in order, with the keys of their partitions, and notes for the user.
func list(ctx context.Context, input string, plain bool) (files []file, notes []string, err error) {
	var current []lakehouse.File
	matched, err := match(ctx, input)
	matched.Plain = plain
	if err == nil {
		current, notes, err = lakehouse.Current(ctx, matched)
	}
	if errors.Is(err, fs.ErrPermission) && !errors.Is(err, fault.ErrInvalid) {
		return nil, nil, fault.Invalid("cannot read the input: %w", err)
	}
	if err != nil {
		return nil, nil, err
	}
	for _, f := range current {
		manifest, err := isManifest(ctx, f.Info)
		if err != nil {
			return nil, nil, err
		}
		if !manifest {
			files = append(files, file{
				Info: f.Info, Keys: partitionKeys(f), Deleted: f.Deleted, Logged: hashLogged(f), table: f.Columns,
			})
		}
	}
	switch {
	case len(files) == 0:
		return nil, nil, fault.Invalid("there is no file at %s; "+
			"check --input (names that start with _ or . are skipped in folders)", input)
	case len(files) > MaxFiles:
		return nil, nil, fault.Invalid("%s has %d files, over the limit of %d; write fewer, larger ones", input,
			len(files), MaxFiles)
	}
	return files, notes, nil
}

// match finds the files that an input names: as a file, or else as a folder, or else as a glob.
func match(ctx context.Context, input string) (in lakehouse.Input, err error) {
	folderBefore := func(at int) string { return input[:strings.LastIndexAny(input[:at], "/"+string(filepath.Separator))+1] }
	visible := func(names []string) bool { return !slices.ContainsFunc(names, lakehouse.IsHidden) }
	if info, err := storage.Stat(ctx, input); err == nil {
		in.Root = folderBefore(len(input))
		in.Found = []storage.Info{info}
		name := input[len(in.Root):]
		in.Selects = func(names []string) bool { return len(names) == 1 && names[0] == name }
		return absolute(in), nil
	}
	in = lakehouse.Input{Root: input, Whole: true, Selects: visible}
	in.Found, err = storage.List(ctx, input)
	if at := strings.IndexAny(input, "*?["); len(in.Found) == 0 && at >= 0 {
		in.Root, in.Whole = folderBefore(at), false
		pattern := strings.Split(path.Clean(filepath.ToSlash(input[len(in.Root):])), "/")
		in.Selects = func(names []string) bool { return visible(names) && matches(pattern, names) }
		in.Found, err = expand(ctx, in.Root, pattern)
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	return absolute(in), err
}

// absolute spells the paths of an input in one way.
func absolute(in lakehouse.Input) lakehouse.Input {
	in.Root = storage.Join(storage.Absolute(cmp.Or(in.Root, ".")))
	for i := range in.Found {
		in.Found[i].Path = storage.Absolute(in.Found[i].Path)
	}
	return in
}

// expand returns the files under a folder that match a pattern of names, and those in the folders that
// match it. The name ** stands for any number of folders.
func expand(ctx context.Context, root string, pattern []string) ([]storage.Info, error) {
	at := slices.Index(pattern, "**")
	if at < 0 {
		return storage.Glob(ctx, root+strings.Join(pattern, "/"))
	}
	infos, err := storage.Glob(ctx, root+cmp.Or(strings.Join(pattern[:at], "/"), "*"))
	return slices.DeleteFunc(infos, func(info storage.Info) bool { return !matches(pattern, below(root, info.Path)) }), err
}

// matches reports whether a pattern matches the leading names of a path.
func matches(pattern, names []string) bool {
	if len(pattern) == 0 || len(names) == 0 {
		return len(pattern) == 0
	}
	if pattern[0] == "**" {
		return matches(pattern[1:], names) || matches(pattern, names[1:])
	}
	ok, _ := filepath.Match(pattern[0], names[0]) // a malformed pattern matches nothing
	return ok && matches(pattern[1:], names[1:])
}

// below returns the names on the way from a folder down to a file in it.
func below(root, path string) []string {
	if !storage.IsRemote(root) {
		if relative, err := filepath.Rel(filepath.Clean(root), path); err == nil {
			return strings.Split(filepath.ToSlash(relative), "/")
		}
	}
	return strings.Split(strings.TrimLeft(strings.TrimPrefix(path, root), "/"), "/")
}

var manifestStart = regexp.MustCompile(`^\s*\{\s*"entries"\s*:`)

// isManifest recognizes the list of its files that Redshift's UNLOAD writes beside them.
func isManifest(ctx context.Context, info storage.Info) (bool, error) {
	if !strings.HasSuffix(info.Path, "manifest") {
		return false, nil
	}
	var head []byte
	err := (&file{Info: info}).with(ctx, func(h *handle) (err error) {
		head, err = io.ReadAll(io.LimitReader(h, 256))
		return err
	})
	return manifestStart.Match(head), err
}
