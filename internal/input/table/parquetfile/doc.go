// Package parquetfile reads the flat columns of a Parquet file, a page at a time, and nested ones whole.
//
// docs/architecture.md says why no library does this for us.
//
// Damage shows as an error from the exported functions. Inside the package, a length that points
// outside its buffer is left to Go's bounds checks, and the panic is recovered there.
package parquetfile

import (
	"fmt"
	"runtime"
)

// damage is the panic by which the decoders give up.
type damage struct{ error }

func fail(format string, args ...any) { panic(damage{fmt.Errorf(format, args...)}) }

func check(err error) {
	if err != nil {
		panic(damage{err})
	}
}

// catch, when deferred, stores a decoder's panic in err.
func catch(err *error) {
	switch cause := recover().(type) {
	case nil:
	case damage:
		*err = cause.error
	case runtime.Error:
		*err = fmt.Errorf("a length or an offset is wrong (%w)", cause)
	default:
		panic(cause)
	}
}
