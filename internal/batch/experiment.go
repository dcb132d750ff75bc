package batch

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"syscall"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/schemas"
)

// outcome is what became of one experiment.
type outcome struct {
	// Error is empty if the experiment was analyzed.
	Error string
	// Summary is the text of its summary.json.
	Summary []byte
	// Files holds its result by the names in the job's output.
	Files job.Files
	// Tables lists its files that are stacked, by their names in its own folder.
	Tables map[string]tableFile
}

// tableFile is a Parquet file in scratch.
type tableFile struct {
	Path   string
	Fields []columnar.Field
}

// experimentStage analyzes each experiment, and then plans the stacked tables.
var experimentStage = schedule.Define(schedule.Stage[experimentInputs, outcome, stackPlan]{
	Name: "experiments",
	Depends: func(s schemas.Spec) any {
		s.Execution = schemas.Execution{}
		return s
	},
	Plan:   func(_ *schedule.Step, in experimentInputs) int { return len(in.Roster.Members) },
	Task:   analyzeOne,
	Finish: planStacks,
})

type experimentInputs struct {
	Input  Input
	Roster roster
}

// extractStage takes the place of "open" in the job of one experiment.
var extractStage = schedule.Define(schedule.Stage[schedule.None, schedule.None, experiment.Input]{
	Name: "open extract",
	Open: func(st *schedule.Step) (input experiment.Input, _ string, err error) {
		err = scratch.Load(st.Ctx, extractRecord(st.Job), &input)
		return input, "", err
	},
})

func extractRecord(j job.Job) string { return storage.Join(j.Scratch, "input") }

func analyzeOne(st *schedule.Step, in experimentInputs, index int) (outcome, error) {
	m := in.Roster.Members[index]
	work, err := workFolder(st)
	if err != nil {
		return outcome{}, err
	}
	defer func() { _ = os.RemoveAll(work) }()
	source, err := in.Input.Whole.Source.Extract(st.Ctx, storage.Join(work, "rows"), len(m.Chunks),
		func(i int) (*table.Raw, error) { return m.Chunks[i].load(st.Ctx) })
	if err != nil {
		return outcome{}, err
	}
	spec := specOfOne(st.Spec)
	spec.Input = source.Input
	spec.Execution = schemas.Execution{Output: work}
	j := job.New("analyze", spec, "")
	input := experiment.Input{Source: source, Roles: in.Input.Whole.Roles}
	if err := scratch.Save(st.Ctx, extractRecord(j), input); err != nil {
		return outcome{}, err
	}
	delivery, err := analyze(st.Ctx, j)
	switch {
	case err == nil:
		return keep(st, m, delivery)
	case st.Ctx.Err() != nil || ofTheMachine(err):
		return outcome{}, fmt.Errorf("experiment %q: %w", m.Label, err)
	default:
		return outcome{Error: cause(err, source)}, nil
	}
}

// workFolder makes a local folder for the many small files of one attempt at one experiment.
func workFolder(st *schedule.Step) (string, error) {
	if storage.IsRemote(st.Scratch) {
		return os.MkdirTemp("", "kstar-experiment-")
	}
	if err := os.MkdirAll(st.Current().Dir, 0o777); err != nil {
		return "", err
	}
	return os.MkdirTemp(st.Current().Dir, "work-")
}

func analyze(ctx context.Context, j job.Job) (delivery job.Delivery, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v; analyze this experiment's rows alone to see where", cause)
		}
	}()
	afterOpen := stages.Analyze[1:]
	if j, err = schedule.Run(ctx, j, append([]schedule.AnyStage{extractStage}, afterOpen...)...); err != nil {
		return delivery, err
	}
	return schedule.Value[job.Delivery](ctx, j)
}

// ofTheMachine reports whether an error, such as a full disk, says nothing about the experiment.
// It stops the job, so that a rerun tries the experiment again.
func ofTheMachine(err error) bool {
	var errno syscall.Errno
	return errors.As(err, &errno) || errors.Is(err, scratch.ErrDamaged)
}

// cause words an error without the scratch files, which the user never sees.
func cause(err error, source *table.Source) string {
	text := err.Error()
	for i, path := range source.Paths() {
		place := "this experiment"
		if len(source.Paths()) > 1 { // The input's files differ in their column types.
			place = fmt.Sprintf("part %d of this experiment", i+1)
		}
		text = regexp.MustCompile(`(\(line \d+\) )?(of )?`+regexp.QuoteMeta(path)).ReplaceAllString(text, "${2}"+place)
	}
	return text
}

// keep copies an experiment's result out of its work folder.
func keep(st *schedule.Step, m *member, delivery job.Delivery) (outcome, error) {
	out := outcome{Summary: delivery.Summary, Files: job.Files{}, Tables: map[string]tableFile{}}
	for name, file := range delivery.Files {
		data, err := storage.ReadFile(st.Ctx, file.Path)
		if err != nil {
			return out, err
		}
		published := m.folder() + "/" + name
		if err := st.OutputBytes(out.Files, published, data); err != nil {
			return out, err
		}
		if stackOf(name) == "" {
			continue
		}
		columns, _, err := results.Read(data)
		if err != nil {
			return out, fmt.Errorf("%s: %w", published, err)
		}
		out.Tables[name] = tableFile{out.Files[published].Path, columns.Fields()}
	}
	return out, nil
}

// folder returns where the experiment's result is published.
func (m *member) folder() string { return "experiments/" + m.Name }
