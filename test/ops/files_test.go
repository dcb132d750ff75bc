//go:build unix

package ops_test

import (
	"errors"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/storage/gcstest"
	"github.com/kstar/kstar/pipeline"
	"github.com/kstar/kstar/schemas"
	"github.com/kstar/kstar/transforms"
)

// withUsersScratch puts files of the user's in a folder's _scratch, some under names like ours. It
// returns the digests of the folder, and the path of the one that is a copy of the trial.
func withUsersScratch(t *testing.T, dir string) (files map[string]string, input string) {
	t.Helper()
	for _, name := range []string{"notes.txt", "run/job", "run/run.json", "kstar/result", "fit-1/result"} {
		must(0, storage.WriteFile(t.Context(), storage.Join(dir, "_scratch", name), []byte("mine")))
	}
	input = storage.Join(dir, "_scratch", "data", "trial.csv")
	must(0, storage.WriteFile(t.Context(), input, must(os.ReadFile(trial))))
	return digests(t, dir), input
}

// inScratch returns the digests of what a folder's _scratch holds.
func inScratch(t *testing.T, dir string) map[string]string {
	t.Helper()
	found := digests(t, dir)
	maps.DeleteFunc(found, func(name, _ string) bool { return !strings.HasPrefix(name, "_scratch/") })
	return found
}

func assign(input, output string, flags ...string) []string {
	command := []string{binary, "assign", "--model", wantDir, "--input", input, "--output", output, "--log-format", "json"}
	return append(command, flags...)
}

func TestTheUsersScratchOutlivesEveryCommand(t *testing.T) {
	for name, command := range map[string]func(input, dir string) []string{
		"analyze": func(input, dir string) []string { return analyze(dir, "--input", input) },
		"assign":  func(input, dir string) []string { return assign(input, dir) },
		"validate": func(input, dir string) []string {
			return append([]string{binary, "validate"}, analyze(dir, "--input", input)[2:]...)
		},
		"infer": func(_, dir string) []string {
			return []string{binary, "infer", "--scores", wantDir + "/scores", "--output", dir, "--log-format", "json"}
		},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			want, input := withUsersScratch(t, dir)
			succeed(t, command(input, dir))
			same(t, want, inScratch(t, dir))
		})
	}
}

func TestTheUsersScratchOutlivesAFailureAndACrash(t *testing.T) {
	gcstest.Start(t)
	for _, dir := range []string{t.TempDir(), remoteOutput} {
		want, input := withUsersScratch(t, dir)
		start(t, analyze(dir, "--input", input, "--control", "none")).ends(2, `"holdout"`)
		same(t, want, digests(t, dir))
		start(t, analyze(dir, append(endless, "--input", input)...)).signalAt("draws", syscall.SIGTERM).wait()
		if !succeed(t, analyze(dir, "--input", input)).reused("fit") {
			t.Error("the rerun did not resume")
		}
		same(t, want, inScratch(t, dir))
		same(t, published(t, wantDir), published(t, dir))
	}
}

func TestAScratchThatIsTheInputOrEmptyOrALinkStays(t *testing.T) {
	for name, prepare := range map[string]func(place string) (input string){
		"the input": func(place string) string {
			must(0, storage.WriteFile(t.Context(), filepath.Join(place, "trial.csv"), must(os.ReadFile(trial))))
			return place
		},
		"empty": func(place string) string {
			must(0, os.Mkdir(place, 0o700))
			return trial
		},
		"a link": func(place string) string {
			must(0, os.Symlink(t.TempDir(), place))
			return trial
		},
	} {
		dir := t.TempDir()
		place := filepath.Join(dir, "_scratch")
		input := prepare(place)
		before := len(must(os.ReadDir(place)))
		succeed(t, analyze(dir, "--input", input))
		if after, err := os.ReadDir(place); err != nil || len(after) != before {
			t.Errorf("%s: it holds %v, %v", name, after, err)
		}
	}
}

func TestLeftoversOfRelease1GoAndTheUsersFilesStay(t *testing.T) {
	const key = "-0123456789abcdef01234567/"
	for _, users := range [][]string{nil, {"notes.txt", "run/notes.txt", "fit" + key + "notes.txt"}} {
		dir := t.TempDir()
		for _, name := range users {
			must(0, storage.WriteFile(t.Context(), filepath.Join(dir, "_scratch", name), []byte("mine")))
		}
		want := digests(t, dir)
		maps.Copy(want, digests(t, wantDir))
		for _, name := range []string{
			"run/job", "open" + key + "result", "read" + key + "rows-000000000000.arrow", "fit" + key + "outcome-0001",
			"row-tables" + key + "scores/part-00000.parquet", "write" + key + "figures/path.svg",
		} {
			must(scratch.Put(t.Context(), filepath.Join(dir, "_scratch", name), []byte("left")))
		}
		succeed(t, analyze(dir))
		same(t, want, digests(t, dir))
		if _, err := os.Stat(filepath.Join(dir, "_scratch")); users == nil && err == nil {
			t.Error("an empty _scratch is left")
		}
	}
}

func TestOverwriteSparesOtherKindsOfResult(t *testing.T) {
	simulate := func(dir string) []string {
		return []string{binary, "simulate", "--rows", "100", "--output", dir, "--overwrite", "--log-format", "json"}
	}
	dir, earlier := withEarlierResult(t)
	start(t, simulate(dir)).ends(2, "holds an analysis")
	start(t, assign(trial, dir, "--overwrite")).ends(2, "holds an analysis")
	same(t, earlier, digests(t, dir))

	dir = t.TempDir()
	succeed(t, simulate(dir))
	succeed(t, simulate(dir))
	earlier = digests(t, dir)
	start(t, analyze(dir, "--overwrite")).ends(2, "holds a simulated experiment")
	same(t, earlier, digests(t, dir))
}

func TestOverwriteSparesTheJobsInput(t *testing.T) {
	dir, earlier := withEarlierResult(t)
	sample, links := filepath.Join(dir, "scores", "part-00000.parquet"), t.TempDir()
	must(0, os.Symlink(sample, filepath.Join(links, "rows.parquet")))
	for input, phrase := range map[string]string{sample: "would be read as input", links: "--overwrite would delete it"} {
		start(t, []string{
			binary, "analyze", "--input", input, "--output", dir, "--overwrite", "--log-format", "json",
			"--treatment", "arm", "--control", "holdout", "--outcome", "outcome", "--covariates", "mu_*",
			"--learner", "linear", "--folds", "2", "--repeats", "1", "--draws", "24", "--max-groups", "2",
		}).ends(2, phrase)
		same(t, earlier, published(t, dir))
	}
	succeed(t, []string{binary, "infer", "--scores", dir, "--output", dir, "--overwrite", "--log-format", "json"})
}

func TestOutputInAnInputGlobIsRefused(t *testing.T) {
	data := t.TempDir()
	must(0, os.WriteFile(filepath.Join(data, "trial.csv"), must(os.ReadFile(trial)), 0o600))
	before, glob, output := digests(t, data), filepath.Join(data, "*"), filepath.Join(data, "result")
	job := analyze(output, "--input", glob)
	for _, command := range [][]string{job, append([]string{binary, "validate"}, job[2:]...), assign(glob, output)} {
		start(t, command).ends(2, "would be read as input")
	}
	same(t, before, digests(t, data))
}

func TestPublishInAPipelineOfTheUsers(t *testing.T) {
	dir, _ := withEarlierResult(t)
	earlier := published(t, dir)
	withUsersScratch(t, dir)
	users := inScratch(t, dir)
	spec := schemas.NewSpec()
	spec.Input, spec.Output, spec.Overwrite = trial, dir, true
	spec.Treatment, spec.Control, spec.Outcome, spec.Covariates = "offer", "holdout", "spend", []string{"age"}
	spec.Learner, spec.Folds, spec.Repeats, spec.Draws, spec.MaxGroups = "linear", 2, 1, 24, 2

	steps := []func(beam.Scope, beam.PCollection) beam.PCollection{
		func(s beam.Scope, _ beam.PCollection) beam.PCollection { return transforms.Read(s, spec) },
		func(s beam.Scope, in beam.PCollection) beam.PCollection { return transforms.Profile(s, spec, in) },
		func(s beam.Scope, in beam.PCollection) beam.PCollection { return transforms.Score(s, spec, in) },
		func(s beam.Scope, in beam.PCollection) beam.PCollection {
			return transforms.Infer(s, spec.Execution, in)
		},
	}
	for count := 1; count <= len(steps); count++ {
		p, s := beam.NewPipelineWithRoot()
		var last beam.PCollection
		for _, step := range steps[:count] {
			last = step(s, last)
		}
		if count == len(steps) {
			transforms.Publish(s, last)
			must(0, pipeline.Execute(t.Context(), p, spec.Execution, pipeline.WithLogger(slog.New(slog.DiscardHandler))))
			break
		}
		func() {
			defer func() {
				if err, _ := recover().(error); !errors.Is(err, schemas.ErrInvalid) {
					t.Errorf("after %d transforms: got %v", count, err)
				}
			}()
			transforms.Publish(s, last)
		}()
		same(t, earlier, published(t, dir))
	}
	same(t, users, inScratch(t, dir))
	if maps.Equal(earlier, published(t, dir)) {
		t.Error("the finished job was not published")
	}
}
