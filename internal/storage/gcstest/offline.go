package gcstest

import (
	"os"
	"path/filepath"
)

// A test binary that imports this package, and each process that it starts, has no Google
// credentials. Clients look at this variable first and stop at its error, so one that is made
// without a fake, or after its fake has ended, asks no metadata server and reaches no service.
func init() {
	absent := filepath.Join(os.DevNull, "no-credentials-in-tests")
	if err := os.Setenv("GOOGLE_APPLICATION_CREDENTIALS", absent); err != nil {
		panic(err)
	}
}
