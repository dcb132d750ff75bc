package experiment

import (
	"context"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/schemas"
)

// Input is a table whose columns have been matched to the settings.
type Input struct {
	Source *table.Source
	Roles  *Roles
}

// Open checks the settings against the input's headers. It reads no rows.
func Open(ctx context.Context, spec schemas.Spec) (Input, error) {
	if spec.Input == "" {
		return Input{}, fault.Invalid("--input is required: pass it as a flag or set it in the job file")
	}
	if err := spec.Check(); err != nil {
		return Input{}, err
	}
	source, err := table.Open(ctx, spec.Input, ReaderOptions(spec.Data))
	if err != nil {
		return Input{}, err
	}
	roles, err := ResolveRoles(ctx, spec, source)
	return Input{source, roles}, err
}
