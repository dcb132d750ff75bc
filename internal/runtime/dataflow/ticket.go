package dataflow

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"

	api "google.golang.org/api/dataflow/v1b3"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/storage"
)

// Claim lets a later command find a job that outlived the command that submitted it. Its zero value
// is for a job that nobody will look for.
type Claim struct {
	// Path is the file that records the job for as long as it may be running.
	Path string
	// Name is the job's name unless the user gives one. The service runs one job of a name at a
	// time, which keeps a second from starting even if the file is lost.
	Name string
	// Work is equal for two jobs if either can stand in for the other.
	Work string
}

// ticket is the file at a claim's path. It is written before the job is submitted, and again with its ID.
type ticket struct {
	Project string `json:"project"`
	Region  string `json:"region"`
	Name    string `json:"name"`
	// Request tells this submission from others of the same name.
	Request   string `json:"request"`
	Work      string `json:"work"`
	ID        string `json:"id,omitempty"`
	Cancelled bool   `json:"cancelled,omitempty"`
}

func (j *Job) save(ctx context.Context) error {
	if j.ticketPath == "" {
		return nil
	}
	data, err := json.Marshal(j.ticket)
	if err != nil {
		return err
	}
	return storage.WriteFile(ctx, j.ticketPath, data)
}

// recorded returns the job that a claim's file records, or nil.
func recorded(ctx context.Context, claim Claim) (*Job, error) {
	if !storage.IsRemote(claim.Path) {
		return nil, nil
	}
	data, err := storage.ReadFile(ctx, claim.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	j := &Job{ticketPath: claim.Path}
	if err := json.Unmarshal(data, &j.ticket); err != nil {
		return nil, fault.Invalid("%s is damaged: make sure that no Dataflow job is running for this output, and delete it",
			claim.Path)
	}
	return j, nil
}

// Stray returns a warning if a claim records a job, for a command that runs elsewhere and cannot ask about it.
func Stray(ctx context.Context, claim Claim) (warning string) {
	j, err := recorded(ctx, claim)
	if err != nil || j == nil || j.ticket.Cancelled {
		return ""
	}
	return fmt.Sprintf("%v was started for this output in project %s, and may still be running: cancel it in the console.",
		j, j.ticket.Project)
}

// Rejoin returns the running job that an earlier command left under a claim, or nil if there is none.
// It waits for the end of one that is being cancelled, and refuses one that does other work.
func (s *Service) Rejoin(ctx context.Context, claim Claim) (*Job, error) {
	j, err := recorded(ctx, claim)
	if err != nil || j == nil {
		return nil, err
	}
	j.service = s
	found, err := j.find(ctx)
	if err != nil {
		return nil, fmt.Errorf("cannot tell whether %v, which an earlier command started for this output, has ended: %w; "+
			"try again, or delete %s once you know that it has", j, err, claim.Path)
	}
	switch {
	case found == nil || ended(found.CurrentState):
	case j.ticket.Cancelled || stopping(found):
		j.announce("of an earlier command is stopping, so this one waits for it")
		if _, err := j.follow(ctx); err != nil {
			return nil, err
		}
	case j.ticket.Work != claim.Work:
		return nil, j.busy("with other settings or another build")
	default:
		j.announce("of an earlier command is still running, so this one follows it")
		return j, nil
	}
	j.forget(ctx)
	return nil, nil
}

// find returns the service's view of a recorded job, or nil if it knows none.
func (j *Job) find(ctx context.Context) (*api.Job, error) {
	if j.ticket.ID != "" {
		job, err := retry(ctx, j.get)
		if status(err) == http.StatusNotFound {
			return nil, nil
		}
		return job, err
	}
	job, err := j.namesake(ctx) // The command died while it was submitting.
	if err != nil || job == nil || !j.isOurs(job) {
		return nil, err
	}
	j.ticket.ID = job.Id
	return job, nil
}

func (j *Job) busy(how string) error {
	return fmt.Errorf("--output: %w: %v is still running %s; wait for it to end, or cancel it with: %s",
		fault.ErrBusy, j, how, j.cancelCommand())
}
