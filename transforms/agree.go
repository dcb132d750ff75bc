package transforms

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/schemas"
)

func init() { beam.RegisterDoFn(&agreeFn{}) }

// agree resumes a job for the named transform, unless the transform's spec disagrees with
// the job's. A spec says nothing about the analysis if all but its Execution is zero, and nothing
// about a field of Execution that is zero.
func agree[From any](s beam.Scope, transform string, spec schemas.Spec, handle beam.PCollection) beam.PCollection {
	stated := executionSettings(spec.Execution)
	zero := executionSettings(schemas.Execution{})
	maps.DeleteFunc(stated, func(name, value string) bool { return value == zero[name] })
	if analysis := analysisSettings(spec); !maps.Equal(analysis, analysisSettings(schemas.Spec{})) {
		maps.Copy(stated, analysis)
	}
	return beam.ParDo(s, &agreeFn{Transform: transform, Stated: stated}, resume[From](s, transform, handle))
}

// executionSettings leaves out those that only spread the work, which each transform may choose.
func executionSettings(e schemas.Execution) map[string]string {
	return map[string]string{
		"output":    strconv.Quote(cleanPath(e.Output)),
		"scratch":   strconv.Quote(cleanPath(e.Scratch)),
		"overwrite": strconv.FormatBool(e.Overwrite),
		"shards":    strconv.Itoa(e.Shards),
	}
}

func cleanPath(path string) string {
	if path == "" {
		return ""
	}
	return storage.Join(storage.Absolute(path))
}

// analysisSettings returns the rest of a spec as text, by the settings' names.
func analysisSettings(spec schemas.Spec) map[string]string {
	spec.Input = cleanPath(spec.Input)
	settings := map[string]string{}
	for part, values := range reflect.ValueOf(spec).Fields() {
		if part.Type == reflect.TypeFor[schemas.Execution]() {
			continue
		}
		for field, value := range values.Fields() {
			format := "%v"
			if field.Type == reflect.TypeFor[string]() || field.Type == reflect.TypeFor[[]string]() {
				format = "%q"
			}
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			settings[name] = fmt.Sprintf(format, value.Interface())
		}
	}
	return settings
}

type agreeFn struct {
	Transform string
	Stated    map[string]string
}

func (fn *agreeFn) ProcessElement(handle schedule.Handle) (schedule.Handle, error) {
	j, err := handle.Open()
	if err != nil {
		return handle, err
	}
	return handle, engine.Carry(fn.check(j))
}

func (fn *agreeFn) check(j job.Job) error {
	own := analysisSettings(j.Spec)
	maps.Copy(own, executionSettings(j.Spec.Execution))
	var differences []string
	for _, name := range slices.Sorted(maps.Keys(fn.Stated)) {
		if fn.Stated[name] != own[name] && (name != "input" || !isFromRows(j)) {
			differences = append(differences, fmt.Sprintf("%s is %s here and %s there", name, fn.Stated[name], own[name]))
		}
	}
	if differences == nil {
		return nil
	}
	return fault.Invalid("the spec of transforms.%s disagrees with that of the job's first transform (%s): "+
		"give both the same one", fn.Transform, strings.Join(differences, "; "))
}
