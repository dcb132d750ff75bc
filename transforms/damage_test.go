package transforms

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
)

func TestADamagedTableGivesNoElements(t *testing.T) {
	spec := peopleSpec(t)
	check(t, execute(t, func(s beam.Scope) { Analyze(s, spec, FromRows(s, spec, beam.CreateList(s, people(900)))) }))
	path := filepath.Join(spec.Output, "scores", "part-00000.parquet")
	data := readFile(t, path)
	data[len(data)/2] ^= 1
	check(t, os.WriteFile(path, data, 0o600))
	err := execute(t, func(s beam.Scope) { Result{folder: beam.Create(s, spec.Output)}.Scores(s) })
	wantInvalid(t, err, "fails its checksum")
}
