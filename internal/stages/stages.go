// Package stages holds what each stage of a job computes. Package schedule runs them, and says how
// a stage's inputs are found.
package stages

import (
	"context"
	"slices"

	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/schemas"
)

// The sequences of stages. Each of the first six has a transform of its name, and Infer's also
// runs Write.
var (
	Read    = []schedule.AnyStage{openStage, scanStage, readStage}
	Profile = []schedule.AnyStage{
		equalStage, capStage, hazardStage, censoringStage, censusStage, sampleStage, clusterStage,
	}
	Score      = []schedule.AnyStage{fitStage, posteriorStage, scoreStage, recentreStage}
	ReadScores = []schedule.AnyStage{openScoresStage, loadScoresStage}
	Assign     = []schedule.AnyStage{openRowsStage, scanRowsStage, exploreStage, assignStage}
	Infer      = slices.Concat(Path, Subgroups, Campaign)
	Write      = []schedule.AnyStage{rowStage, writeStage}

	// Path ends with the gate and the bands, Subgroups goes on from there, and Campaign from that.
	Path      = []schedule.AnyStage{levelStage, tileStage, pointStage, sumStage, drawStage}
	Subgroups = []schedule.AnyStage{subgroupStage, subgroupDrawStage}
	Campaign  = []schedule.AnyStage{ruleStage, segmentStage, campaignStage}

	// Analyze goes from a table to the files of a result.
	Analyze = slices.Concat(Read, Profile, Score, Infer, Write)

	// Evaluate applies a model to a later experiment as Assign does, scores that experiment as Analyze does,
	// and values the one by the other.
	Evaluate = slices.Concat(
		[]schedule.AnyStage{openRowsStage, scanRowsStage, applyStage, openLaterStage}, Read[1:], Profile, Score,
		[]schedule.AnyStage{rankStage, evaluateStage},
	)
)

// Summary returns the summary of a job that has finished the stages of Infer.
func Summary(ctx context.Context, j job.Job) (*schemas.Summary, error) {
	return schedule.Value[*schemas.Summary](ctx, j)
}
