// Package job describes one run of a pipeline: its settings and where its files are.
//
// A Job is the only thing that the Beam elements carry. Everything bulky is a file under its
// scratch folder, in a subfolder per stage that is named by a hash of the input and of the settings
// that the stage depends on. A rerun therefore finds exactly the files that it may reuse.
package job

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/schemas"
)

// Job is a run in progress.
type Job struct {
	// Command is "analyze", "infer", "assign" or "evaluate".
	Command string
	Spec    schemas.Spec
	// Stored is the scores folder for infer, or the model folder for assign and evaluate.
	Stored string
	// Explore and Against are the settings of those names, which no analysis has.
	Explore float64
	Against string
	// Scratch is where the stages keep their files, and Folder is what publishing removes.
	Scratch string
	Folder  scratch.Folder
	// ID hashes all the settings that can change the result.
	ID string
	// Key hashes all that the stages so far depend on.
	Key    string
	Stages []Stage
}

// Stage is a stage that has started.
type Stage struct {
	Name string
	Dir  string
	// Started is in Unix nanoseconds.
	Started int64
	Tasks   int
	Seconds float64
	Reused  bool
}

// New starts a job.
func New(command string, spec schemas.Spec, stored string) Job {
	for _, path := range []*string{&spec.Input, &spec.Output, &spec.Scratch, &stored} {
		*path = storage.Absolute(*path)
	}
	j := Job{Command: command, Spec: spec, Stored: stored, Key: Hash(command, Build())}
	j.Folder = scratch.NewFolder(spec.Output, spec.Scratch)
	j.Scratch = j.Folder.Path
	spec.Execution = schemas.Execution{}
	settings, _ := json.Marshal(spec) // It fails on a NaN, and then so does Spec.Check.
	j.ID = Hash(j.Key, string(settings), stored)
	return j
}

// ForInfer starts a job that works from stored scores.
func ForInfer(spec schemas.InferSpec) Job {
	return New("infer", schemas.Spec{Inference: spec.Inference, Execution: spec.Execution}, spec.Scores)
}

// ForAssign starts a job that applies a stored model.
func ForAssign(spec schemas.AssignSpec) Job {
	inference := schemas.Inference{Groups: []int{spec.Groups}, Seed: spec.Seed}
	j := New("assign", schemas.Spec{Data: spec.Data, Inference: inference, Execution: spec.Execution}, spec.Model)
	j.Explore = spec.Explore
	j.ID = Hash(j.ID, fmt.Sprint(j.Explore))
	return j
}

// ForEvaluate starts a job that judges a stored model. Its Spec scores the later experiment.
func ForEvaluate(spec schemas.EvaluateSpec) Job {
	scoring := schemas.NewSpec()
	scoring.Data, scoring.Design, scoring.Execution = spec.Data, spec.Design, spec.Execution
	scoring.Learner, scoring.Alpha, scoring.Seed = spec.Learner, spec.Alpha, spec.Seed
	scoring.Repeats = 1 // These learners only take noise out, and decide nothing.
	j := New("evaluate", scoring, spec.Model)
	j.Against = spec.Against
	j.ID = Hash(j.ID, j.Against)
	return j
}

// Engine returns the settings that the runner takes.
func Engine(e schemas.Execution) engine.Options {
	return engine.Options{Runner: e.Runner, Workers: e.Workers, SharedPaths: e.SharedPaths, Flags: e.BeamFlags}
}

// Enter returns the job with a new stage, whose result depends on the earlier stages and on settings.
func (j Job) Enter(name string, settings any) Job {
	j.Key = Hash(j.Key, name, settings)
	j.Stages = append(slices.Clip(j.Stages), Stage{Name: name, Dir: storage.Join(j.Scratch, strings.ReplaceAll(name, " ", "-")+"-"+j.Key)})
	return j
}

// Current returns the latest stage.
func (j Job) Current() *Stage { return &j.Stages[len(j.Stages)-1] }

// Dir returns the folder of a stage that has started, or "" if there is none of that name.
func (j Job) Dir(name string) string {
	for _, stage := range j.Stages {
		if stage.Name == name {
			return stage.Dir
		}
	}
	return ""
}

// RunDir is the folder of what a rerun must not reuse: progress events and the saved job. A job with
// other settings, which may outlive its command on a cluster, has another.
func (j Job) RunDir() string { return storage.Join(j.Scratch, "run-"+j.ID) }

// ProgressDir identifies the run to package progress.
func (j Job) ProgressDir() string { return storage.Join(j.RunDir(), "progress") }

// Hash returns a short hash of values that encoding/json can write.
func Hash(values ...any) string {
	data, err := json.Marshal(values)
	if err != nil {
		panic(err) // Only settings are hashed, and Spec.Check has refused NaN and infinity.
	}
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:12])
}

const (
	modulePath  = "github.com/kstar/kstar"
	development = "(devel)"
)

// Version returns the module's version as the Go toolchain recorded it.
func Version() string { return ModuleVersion(modulePath) }

// Build identifies the running code, so that no other build's intermediate files are reused.
// Where the version does not pin the code, the executable's size and time stand in for it.
func Build() string {
	version := Version()
	if version != development && !strings.HasSuffix(version, "+dirty") {
		return version
	}
	path, _ := os.Executable()
	if info, err := os.Stat(path); err == nil {
		return Hash(version, info.Size(), info.ModTime().UnixNano())
	}
	return version
}

// ModuleVersion returns the version of a module in the running binary, or "(devel)".
func ModuleVersion(path string) string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range append([]*debug.Module{&info.Main}, info.Deps...) {
			if module.Path == path && module.Version != "" {
				return module.Version
			}
		}
	}
	return development
}
