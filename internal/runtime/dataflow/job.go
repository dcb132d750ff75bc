package dataflow

import (
	"context"
	"fmt"
	"net/url"
	"time"

	api "google.golang.org/api/dataflow/v1b3"

	"github.com/kstar/kstar/internal/storage"
)

// Job is a job that has been submitted, or is about to be.
type Job struct {
	service *Service
	ticket  ticket
	// ticketPath is where the ticket is kept, or "" if no later command will look for the job.
	ticketPath string
}

func (j *Job) String() string {
	if j.ticket.ID == "" {
		return fmt.Sprintf("Dataflow job %q", j.ticket.Name)
	}
	return "Dataflow job " + j.ticket.ID
}

func (j *Job) console() string {
	t := j.ticket
	return fmt.Sprintf("https://console.cloud.google.com/dataflow/jobs/%s/%s?project=%s",
		t.Region, t.ID, url.QueryEscape(t.Project))
}

func (j *Job) cancelCommand() string {
	t := j.ticket
	return fmt.Sprintf("gcloud dataflow jobs cancel %s --project %s --region %s", t.ID, t.Project, t.Region)
}

func (j *Job) announce(what string) {
	j.service.logger.Info(fmt.Sprintf("%v %s: %s", j, what, j.console()), "job_id", j.ticket.ID, "console", j.console())
}

func (j *Job) get(ctx context.Context) (*api.Job, error) {
	return j.service.jobs.Get(j.ticket.Project, j.ticket.Region, j.ticket.ID).Context(ctx).Do()
}

// namesake returns the active job that has this one's name, or nil. A region has at most one.
func (j *Job) namesake(ctx context.Context) (*api.Job, error) {
	t := j.ticket
	return retry(ctx, func(ctx context.Context) (found *api.Job, err error) {
		err = j.service.jobs.List(t.Project, t.Region).Filter("ACTIVE").Pages(ctx, func(page *api.ListJobsResponse) error {
			for _, job := range page.Jobs {
				if job.Name == t.Name {
					found = job
				}
			}
			return nil
		})
		if err != nil || found == nil {
			return nil, err
		}
		return j.service.jobs.Get(t.Project, t.Region, found.Id).Context(ctx).Do() // A listing has only a summary.
	})
}

// isOurs reports whether a job of this one's name came from this one's request.
func (j *Job) isOurs(job *api.Job) bool {
	return job.ClientRequestId == j.ticket.Request || job.ClientRequestId == ""
}

// cancelTimeout is under the 30 seconds that Kubernetes allows between SIGTERM and SIGKILL.
const cancelTimeout = 20 * time.Second

// cancel asks the service to cancel the job, after ctx is done. It does not wait the minutes that
// the workers take to stop.
func (j *Job) cancel(ctx context.Context) {
	ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), cancelTimeout)
	defer stop()
	t, logger := j.ticket, j.service.logger
	_, err := retry(ctx, func(ctx context.Context) (*api.Job, error) {
		return j.service.jobs.Update(t.Project, t.Region, t.ID, &api.Job{RequestedState: stateCancelled}).Context(ctx).Do()
	})
	if refused(err) {
		if job, getErr := j.get(ctx); getErr == nil && ended(job.CurrentState) {
			j.forget(ctx)
			return
		}
	}
	if err != nil {
		logger.Warn(fmt.Sprintf("%v could not be cancelled, and may still be running (%v). Cancel it with: %s",
			j, err, j.cancelCommand()), "job_id", t.ID)
		return
	}
	logger.Info(fmt.Sprintf("%v is being cancelled.", j), "job_id", t.ID)
	j.ticket.Cancelled = true
	_ = j.save(ctx) // Without it, a rerun may follow the job until it shows as cancelled.
}

// Counters returns the job's own counters by name.
func (j *Job) Counters(ctx context.Context) (map[string]int64, error) {
	answer, err := retry(ctx, func(ctx context.Context) (*api.JobMetrics, error) {
		return j.service.jobs.GetMetrics(j.ticket.Project, j.ticket.Region, j.ticket.ID).Context(ctx).Do()
	})
	if err != nil {
		return nil, err
	}
	counters := map[string]int64{}
	for _, metric := range answer.Metrics {
		value, isCounter := metric.Scalar.(float64)
		if !isCounter || metric.Name == nil {
			continue
		}
		// Each counter comes twice: with the work of failed bundles, as tentative, and without.
		if labels := metric.Name.Context; labels["namespace"] != "" && labels["tentative"] != "true" {
			counters[metric.Name.Name] += int64(value)
		}
	}
	return counters, nil
}

// forget removes the ticket of a job that has ended. One that is left costs the next command a request.
func (j *Job) forget(ctx context.Context) {
	if j.ticketPath != "" {
		_ = storage.Remove(ctx, j.ticketPath)
	}
}
