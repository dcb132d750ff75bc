package lakehouse

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/storage"
)

// A Databricks job that writes plain files leaves _started_ID beside them and puts -tid-ID- in their
// names. When it succeeds it writes _committed_ID, which lists the files that it added and removed.
const (
	startedPrefix   = "_started_"
	committedPrefix = "_committed_"
)

var jobInName = regexp.MustCompile(`-tid-(\d+)-`)

// markers is what those files say about a folder.
type markers struct {
	started []string
	// committed tells, for each job that committed, whether it listed the files that it added.
	committed      map[string]bool
	added, removed map[string]bool
}

// checkCommitted refuses a file that Databricks itself would not read.
func (in *Input) checkCommitted(ctx context.Context, files []File) error {
	byFolder := map[string]*markers{}
	for _, file := range files {
		for _, folder := range markerFolders(file.Path) {
			byFolder[folder] = nil
		}
	}
	var lock sync.Mutex
	err := storage.Each(ctx, slices.Collect(maps.Keys(byFolder)), func(ctx context.Context, folder string) error {
		found, err := in.readMarkers(ctx, folder)
		lock.Lock()
		defer lock.Unlock()
		byFolder[folder] = found
		return err
	})
	if err != nil {
		return err
	}
	for _, file := range files {
		_, name := split(file.Path)
		for _, folder := range markerFolders(file.Path) {
			if cause := byFolder[folder].objection(name, folder == parent(file.Path)); cause != "" {
				return fault.Invalid("%s %s, so its rows may repeat others; wait for the job to end or run VACUUM on the folder, "+
					"or export it to a new one with spark.read.load(OLD).write.parquet(NEW) in Databricks", file.Path, cause)
			}
		}
	}
	return nil
}

// markerFolders returns the folders whose markers speak for a file: its own, and those above its
// key=value folders. Only the parts that Spark writes have any.
func markerFolders(file string) (folders []string) {
	folder, name := split(file)
	if !strings.HasPrefix(name, "part-") && !jobInName.MatchString(name) {
		return nil
	}
	for {
		folders = append(folders, folder)
		folder, name = split(folder)
		if _, _, isKey := PartitionKey(name); !isKey || folder == "" {
			return folders
		}
	}
}

func (in *Input) readMarkers(ctx context.Context, folder string) (*markers, error) {
	m := &markers{committed: map[string]bool{}, added: map[string]bool{}, removed: map[string]bool{}}
	names, err := in.namesIn(ctx, folder, "_")
	if err != nil && !errors.Is(err, fs.ErrPermission) {
		return nil, err
	}
	for _, name := range names {
		if job, ok := strings.CutPrefix(name, startedPrefix); ok {
			m.started = append(m.started, job)
		}
		job, ok := strings.CutPrefix(name, committedPrefix)
		if !ok {
			continue
		}
		data, err := storage.ReadFile(ctx, storage.Join(folder, name))
		if err != nil {
			return nil, err
		}
		var commit struct{ Added, Removed []string }
		if len(data) > 0 && json.Unmarshal(data, &commit) != nil {
			continue // A marker that was cut short commits nothing.
		}
		m.committed[job] = len(commit.Added) > 0
		for _, file := range commit.Added {
			m.added[file[strings.LastIndexByte(file, '/')+1:]] = true
		}
		for _, file := range commit.Removed {
			m.removed[file[strings.LastIndexByte(file, '/')+1:]] = true
		}
	}
	return m, nil
}

// objection says why a file of some name must not be read, or is "". beside tells that the markers are
// in the file's own folder.
func (m *markers) objection(name string, beside bool) string {
	job := ""
	if match := jobInName.FindStringSubmatch(name); match != nil {
		job = match[1]
	}
	switch {
	case m.removed[name]:
		return "was replaced by a later Databricks job"
	case m.added[name]:
		return ""
	case beside && m.committed[job]:
		return "is an uncommitted file of a failed Databricks task (" + committedPrefix + job + " does not list it)"
	}
	for _, started := range m.started {
		if _, done := m.committed[started]; !done && (started == job || job == "") {
			return "is an uncommitted file of a Databricks job (" + startedPrefix + started + " has no " +
				committedPrefix + started + ")"
		}
	}
	return ""
}
