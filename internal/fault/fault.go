// Package fault marks the errors that the user can mend by changing a setting or the input.
package fault

import (
	"errors"
	"fmt"
)

// ErrInvalid matches, under errors.Is, every error made by Invalid.
var ErrInvalid = errors.New("bad settings or input")

type invalid struct{ error }

func (e invalid) Is(target error) bool { return target == ErrInvalid }
func (e invalid) Unwrap() error        { return e.error }

// Invalid formats an error about the settings or the input. Its text names the cause and the fix.
func Invalid(format string, args ...any) error {
	return invalid{fmt.Errorf(format, args...)}
}
