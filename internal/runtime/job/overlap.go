package job

import (
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/storage"
)

// typicalFiles has, for each command, a file of each shape that it publishes.
var typicalFiles = map[string][]string{
	"analyze":  {"summary.json", "run.json", "report.html", "path.parquet", "scores/part-00000.parquet", "model/model.json"},
	"assign":   {"summary.json", "run.json", "assignments/part-000000000000.parquet"},
	"evaluate": {"summary.json", "run.json", "report.html", "calibration.parquet"},
}

// CheckOverlap refuses a job that would write among its own input, or that reads from the folder
// which it removes at its end.
func (j Job) CheckOverlap() error {
	if err := j.checkApart(typicalFiles[j.Command]); err != nil {
		return err
	}
	input := newSelection(j.Spec.Input)
	own := storage.Resolve(j.Scratch)
	for _, name := range []string{"result", "part-00000.parquet", "rows-000000000000.arrows"} {
		if input.holds(storage.Join(own, "stage", name)) {
			return fault.Invalid("the scratch folder %s lies in the input %s, so its files would be read as input: "+
				"choose a --scratch outside it", j.Scratch, j.Spec.Input)
		}
	}
	for _, read := range []string{j.Spec.Input, j.Stored} {
		if _, inside := below(own, storage.Resolve(read)); inside && read != "" {
			return fault.Invalid("%s lies in the job's own scratch folder, which is removed at the end: "+
				"move it elsewhere", read)
		}
	}
	return nil
}

// firstSelected returns the first of some names in the output folder that the input takes in, or "".
func (j Job) firstSelected(names []string) string {
	input := newSelection(j.Spec.Input)
	output := storage.Resolve(j.Spec.Output)
	for _, name := range names {
		if input.holds(storage.Join(output, name)) {
			return name
		}
	}
	return ""
}

// checkApart refuses to publish under a name that the next run would read as input.
func (j Job) checkApart(names []string) error {
	if name := j.firstSelected(names); name != "" {
		return fault.Invalid("--output %s lies in the input %s, so its %s would be read as input: "+
			"choose a folder outside it", j.Spec.Output, j.Spec.Input, name)
	}
	return nil
}

// CheckReplaced refuses to replace the named files of an earlier result if the job's input is among
// them. Stored scores do not count, since infer writes them again.
func (j Job) CheckReplaced(names []string) error {
	if name := j.firstSelected(names); name != "" {
		return inputReplaced(storage.Join(j.Spec.Output, name))
	}
	return nil
}

// checkSpared is like CheckReplaced for the very files that were read, which may be links.
func (j Job) checkSpared(read, replaced []string) error {
	if j.Command == "infer" || len(replaced) == 0 {
		return nil
	}
	isRead := resolvedSet(read)
	output := storage.Resolve(j.Spec.Output)
	for _, name := range replaced {
		if isRead[storage.Join(output, name)] {
			return inputReplaced(storage.Join(j.Spec.Output, name))
		}
	}
	return nil
}

func inputReplaced(file string) error {
	return fault.Invalid("%s is an input of this job, and --overwrite would delete it: choose another --output", file)
}

func resolvedSet(paths []string) map[string]bool {
	set := make(map[string]bool, len(paths))
	for _, p := range paths {
		set[storage.Resolve(p)] = true
	}
	return set
}

// selection is the files that an input stands for, whether or not they exist yet.
type selection struct {
	// literal is the input as a file or a folder, which it may be even if its name has a [ in it.
	literal string
	// root is the folder of a glob before its first pattern, and pattern has the names after it.
	root    string
	pattern []string
}

func newSelection(input string) selection {
	if input == "" {
		return selection{}
	}
	s := selection{literal: storage.Resolve(input)}
	input = filepath.ToSlash(storage.Join(input))
	if at := strings.IndexAny(input, "*?["); at >= 0 {
		cut := strings.LastIndexByte(input[:at], '/') + 1
		s.root = storage.Resolve(filepath.FromSlash(input[:cut]))
		s.pattern = strings.Split(input[cut:], "/")
	}
	return s
}

// holds reports whether a file, given by its resolved path, is selected.
func (s selection) holds(file string) bool {
	if names, inside := below(s.literal, file); inside && !slices.ContainsFunc(names, skipped) {
		return true
	}
	names, inside := below(s.root, file)
	return inside && !slices.ContainsFunc(names, skipped) && leads(s.pattern, names)
}

// below returns the names on the way from a folder down to a path, if the path is in it or is it.
func below(dir, p string) (names []string, inside bool) {
	if dir == "" {
		return nil, false
	}
	rest, inside := strings.CutPrefix(filepath.ToSlash(p)+"/", strings.TrimSuffix(filepath.ToSlash(dir), "/")+"/")
	return strings.FieldsFunc(rest, func(r rune) bool { return r == '/' }), inside
}

// skipped reports whether the reader of a folder passes over a name.
func skipped(name string) bool {
	return name[0] == '.' || name[0] == '_' && !strings.Contains(name, "=")
}

// leads reports whether a glob selects a file, by matching its names or those of a folder above it.
func leads(pattern, names []string) bool {
	for i, part := range pattern {
		if part == "**" {
			for from := i; from < len(names); from++ {
				if leads(pattern[i+1:], names[from:]) {
					return true
				}
			}
			return false
		}
		if i >= len(names) {
			return false
		}
		if matched, _ := path.Match(part, names[i]); !matched {
			return false
		}
	}
	return true
}
