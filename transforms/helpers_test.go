package transforms

import (
	"encoding/json"
	"errors"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/schemas"
)

type person struct {
	ID     int64    `beam:"id"`
	Market string   `beam:"market"`
	Arm    string   `beam:"arm"`
	Spend  float64  `beam:"spend"`
	Town   string   `beam:"town"`
	Age    *float64 `beam:"age"`
}

func init() {
	beam.RegisterType(reflect.TypeFor[person]())
	beam.RegisterDoFn(&collectFn{})
	beam.RegisterDoFn(joinAssignment)
	beam.RegisterType(reflect.TypeFor[assignedPerson]())
}

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(slog.DiscardHandler)) // Prism logs there each job that fails.
	os.Exit(m.Run())
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// people returns a trial whose gift works only in Lyon.
func people(count int) []person {
	random := rand.New(rand.NewPCG(3, 4))
	rows := make([]person, count)
	for i := range rows {
		p := &rows[i]
		p.ID = 1<<60 + int64(i) // A float64 cannot hold it.
		p.Market = []string{"north", "south"}[i%2]
		p.Arm = []string{"No gift", "Gift"}[random.IntN(2)]
		p.Town = []string{"Lyon", "Nice", ""}[random.IntN(3)]
		p.Spend = random.NormFloat64()
		if i%5 > 0 {
			p.Age = new(float64(20 + random.IntN(50)))
		}
		if p.Arm == "Gift" && p.Town == "Lyon" {
			p.Spend += 4
		}
	}
	return rows
}

func peopleSpec(t testing.TB) schemas.Spec {
	spec := schemas.NewSpec()
	spec.Output = t.TempDir()
	spec.UnitID, spec.Treatment, spec.Control, spec.Outcome = "id", "arm", "No gift", "spend"
	spec.Covariates = []string{"town", "age"}
	spec.Learner, spec.Repeats, spec.Folds, spec.Draws, spec.MaxGroups = "linear", 1, 2, 40, 3
	spec.Workers = 1
	return spec
}

// execute runs a pipeline on the embedded runner, whose workers are in this process.
func execute(t testing.TB, build func(beam.Scope)) error {
	p, s := beam.NewPipelineWithRoot()
	build(s)
	_, err := engine.Run(t.Context(), p, engine.Options{})
	return err
}

var collected struct {
	sync.Mutex
	sinks []func(any)
}

// collect appends a collection's elements to a slice as the pipeline runs. They pass through a
// shuffle, and so through their coder.
func collect[T any](s beam.Scope, col beam.PCollection, into *[]T) {
	collected.Lock()
	defer collected.Unlock()
	beam.ParDo0(s, &collectFn{Sink: len(collected.sinks)}, beam.Reshuffle(s, col))
	collected.sinks = append(collected.sinks, func(element any) { *into = append(*into, element.(T)) })
}

type collectFn struct{ Sink int }

func (fn *collectFn) ProcessElement(element beam.T) {
	collected.Lock()
	defer collected.Unlock()
	collected.sinks[fn.Sink](element)
}

// assignedPerson holds the assignment as JSON, to be comparable.
type assignedPerson struct {
	ID         int64
	Assignment string
}

func joinAssignment(p person, a schemas.RowAssignment) assignedPerson {
	return assignedPerson{p.ID, asJSON(a)}
}

func asJSON(value any) string {
	text, _ := json.Marshal(value) // The tests' values have no NaN.
	return string(text)
}

func readFile(t *testing.T, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	check(t, err)
	return data
}

func wantInvalid(t *testing.T, err error, text string) {
	t.Helper()
	if !errors.Is(err, schemas.ErrInvalid) || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want bad input with %q", err, text)
	}
}
