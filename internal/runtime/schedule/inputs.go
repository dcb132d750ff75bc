package schedule

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/scratch"
)

// derivation is one way to make an input from other inputs.
type derivation struct {
	from reflect.Type
	make func(st *Step, finished []job.Stage) (any, error)
}

var derivations = map[reflect.Type][]derivation{}

// Derive makes T an input, which is computed from the inputs I where it is needed and is never
// stored. Of several ways to derive one type, a job takes the first whose inputs it has. Call it
// in init.
func Derive[I, T any](derive func(*Step, I) (T, error)) {
	compute := func(st *Step, finished []job.Stage) (any, error) {
		in, err := loadInputs[I](st, finished)
		if err != nil {
			return nil, err
		}
		return derive(st, in)
	}
	t := reflect.TypeFor[T]()
	derivations[t] = append(derivations[t], derivation{reflect.TypeFor[I](), compute})
}

// Value returns what an input of type T would be after the job's last stage, which must have
// finished. The caller may change it.
func Value[T any](ctx context.Context, j job.Job) (T, error) {
	st := &Step{Job: j, Ctx: ctx, cache: &scratch.Cache{}}
	in, err := loadInputs[struct {
		Value T `input:"own"`
	}](st, j.Stages)
	return in.Value, err
}

// loadInputs fills a struct of inputs from the stages that have finished.
func loadInputs[I any](st *Step, finished []job.Stage) (in I, err error) {
	target := reflect.ValueOf(&in).Elem()
	for _, field := range inputFields(target.Type()) {
		load := provider(field.Type, finished)
		if load == nil {
			return in, fmt.Errorf("stage %q needs a %v, which no stage before it gives", st.Current().Name, field.Type)
		}
		value, err := load(st, field.Tag.Get("input") == "own")
		if err != nil {
			return in, err
		}
		target.FieldByIndex(field.Index).Set(reflect.ValueOf(value))
	}
	return in, nil
}

// inputFields lists the fields of a struct of inputs, and those of the structs that it embeds.
func inputFields(inputs reflect.Type) (fields []reflect.StructField) {
	if inputs == reflect.TypeFor[None]() {
		return nil
	}
	for field := range inputs.Fields() {
		if !field.Anonymous {
			fields = append(fields, field)
			continue
		}
		for _, inner := range inputFields(field.Type) {
			inner.Index = slices.Concat(field.Index, inner.Index)
			fields = append(fields, inner)
		}
	}
	return fields
}

// loader loads one input: a copy of the caller's own, or else one that it shares.
type loader func(st *Step, own bool) (any, error)

// provider returns the way to load an input of type t, or nil if the finished stages give none.
func provider(t reflect.Type, finished []job.Stage) loader {
	for _, past := range slices.Backward(finished) {
		stage := defined[past.Name]
		switch part, value := stage.gives(); t {
		case part:
			return func(st *Step, _ bool) (any, error) {
				return reflect.Zero(t).Interface().(anyParts).of(st, past), nil
			}
		case value:
			return shared(past.Dir, func(st *Step) (any, error) { return stage.load(st.Ctx, st.Job) })
		}
	}
	missing := func(field reflect.StructField) bool { return provider(field.Type, finished) == nil }
	for i, d := range derivations[t] {
		if !slices.ContainsFunc(inputFields(d.from), missing) {
			return func(st *Step, own bool) (any, error) {
				key := fmt.Sprint(st.Current().Dir, len(finished), t, i)
				return shared(key, func(st *Step) (any, error) { return d.make(st, finished) })(st, own)
			}
		}
	}
	return nil
}

func shared(key string, load func(*Step) (any, error)) loader {
	return func(st *Step, own bool) (any, error) {
		if own {
			return load(st)
		}
		return Cached(st, key, func() (any, error) { return load(st) })
	}
}
