//go:build unix

package ops_test

import (
	"testing"

	"github.com/kstar/kstar/internal/runtime/dataflow/dataflowtest"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/storage/gcstest"
)

func TestARerunOfAStudyFindsItsDataflowJob(t *testing.T) {
	gcstest.Start(t)
	c := &cloud{Server: dataflowtest.Start(t, script{States: []string{"RUNNING"}})}
	study := append([]string{binary, "study", "--cells", "A/4000/true", "--replications", "2",
		"--output", remoteOutput, "--log-format", "json"}, c.flags()...)
	killed := start(t, study).untilLogged("job-1 is running")
	must(0, killed.Process.Kill())
	killed.wait()

	rerun := start(t, study).untilLogged("follows it")
	c.Change(script{States: []string{"CANCELLED"}})
	rerun.ends(1, "job-1 was cancelled")
	if len(c.Jobs()) != 1 || must(storage.Exists(t.Context(), remoteOutput+"/study.tsv")) {
		t.Errorf("there are %d jobs, and the output holds %v", len(c.Jobs()), digests(t, remoteOutput))
	}
}
