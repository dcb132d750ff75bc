package lakehouse

import (
	"context"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/kstar/kstar/internal/storage"
)

// IsHidden reports whether a file or folder of a name is skipped in an input. It follows Spark, for
// which _key=value is a partition like any other.
func IsHidden(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_") && !strings.Contains(name, "=")
}

// nullPartition is how Hive, Spark and pyarrow name the folder of a null key.
const nullPartition = "__HIVE_DEFAULT_PARTITION__"

// PartitionKey reads the name of a key=value folder. The value of a null is "".
func PartitionKey(folder string) (name, value string, ok bool) {
	name, value, found := strings.Cut(folder, "=")
	if !found || name == "" {
		return "", "", false
	}
	if value == nullPartition {
		value = ""
	}
	return unescape(name), unescape(value), true
}

func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

// split returns the folder above a clean, absolute path, and the last name. The folder is "" at the top
// of a disk or a bucket.
func split(path string) (folder, name string) {
	if rest, remote := strings.CutPrefix(path, "gs://"); remote {
		at := strings.LastIndexByte(rest, '/')
		if at < 0 {
			return "", rest
		}
		return "gs://" + rest[:at], rest[at+1:]
	}
	if folder = filepath.Dir(path); folder == path {
		return "", path
	}
	return folder, filepath.Base(path)
}

func parent(path string) string {
	folder, _ := split(path)
	return folder
}

// namesBelow returns the names on the way from a folder down to a path, and whether the path is there.
func namesBelow(folder, path string) (names []string, ok bool) {
	for path != folder {
		above, name := split(path)
		if above == "" {
			return nil, false
		}
		names = append(names, name)
		path = above
	}
	slices.Reverse(names)
	return names, true
}

// namesIn returns the names in a folder that begin with a prefix. An absent folder has none.
func (in *Input) namesIn(ctx context.Context, folder, prefix string) (names []string, err error) {
	if !storage.IsRemote(folder) {
		return localNames(folder, prefix)
	}
	start := folder + "/" + prefix
	files := in.Found
	if _, inside := namesBelow(in.Root, folder); !inside || !in.Whole {
		files, err = storage.ListPrefix(ctx, start)
		if errors.Is(err, fs.ErrPermission) || errors.Is(err, fs.ErrNotExist) {
			return nil, nil // A user may be allowed to read the input and nothing around it.
		}
	}
	first, _ := search(files, start)
	for _, file := range files[first:] {
		if !strings.HasPrefix(file.Path, start) {
			break
		}
		names = append(names, file.Path[len(folder)+1:])
	}
	return names, err
}

// search finds a path among files that are sorted by theirs.
func search(files []storage.Info, path string) (at int, found bool) {
	return slices.BinarySearchFunc(files, path, func(f storage.Info, path string) int {
		return strings.Compare(f.Path, path)
	})
}

func localNames(folder, prefix string) (names []string, err error) {
	entries, err := os.ReadDir(folder)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return nil, nil
	}
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), prefix) {
			names = append(names, entry.Name())
		}
	}
	return names, err
}
