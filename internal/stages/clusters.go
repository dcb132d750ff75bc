package stages

import (
	"cmp"
	"slices"

	"github.com/kstar/kstar/internal/analysis/inference"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

// planned is an experiment that is ready for the learners.
type planned struct {
	// Plan is what `validate` shows.
	Plan      schemas.Plan
	Partition *experiment.Partition
}

// clusterStage counts the clusters, and so settles the folds. Without clusters it has no tasks.
var clusterStage = schedule.Define(schedule.Stage[clusterInputs, []experiment.Cluster, planned]{
	Name: "clusters",
	Plan: func(_ *schedule.Step, in clusterInputs) int {
		if in.Bins.Grouping.By == "" {
			return 0
		}
		return in.Table.Blocks.count()
	},
	Task:   countClusters,
	Finish: settlePlan,
})

type clusterInputs struct {
	unitInputs
	Layout *table.Layout
	Bins   binning
}

func countClusters(st *schedule.Step, in clusterInputs, index int) ([]experiment.Cluster, error) {
	block, units, err := in.units(st, index, in.Bins.Grouping.Columns)
	if err != nil {
		return nil, err
	}
	return in.Experiment.CountClusters(in.Bins.Grouping, units, block.Columns), nil
}

func settlePlan(st *schedule.Step, in clusterInputs, parts schedule.Parts[[]experiment.Cluster]) (out planned, err error) {
	e := in.Experiment
	var clusters []experiment.Cluster
	if err := parts.Each(func(_ int, part []experiment.Cluster) error {
		clusters = experiment.MergeClusters(clusters, part)
		return nil
	}); err != nil {
		return out, err
	}
	var warnings []schemas.Warning
	if out.Partition, warnings, err = e.Partition(in.Bins.Grouping, clusters); err != nil {
		return out, err
	}
	prices, err := settlePrices(st.Spec, e.Labels, in.Bins.CostColumns)
	if err != nil {
		return out, err
	}
	// A fault in the settings should show before the learners run. The observed means stand in for the corrected ones.
	var observed inference.Levels
	for _, arm := range e.Summary(nil) {
		observed.Means = append(observed.Means, arm.Mean)
	}
	if _, err := inferenceSettings(st.Spec, e.Labels, prices, observed, e.NuisanceDraws); err != nil {
		return out, err
	}
	out.Plan = schemas.Plan{
		Files:    len(in.Layout.Source.Paths()),
		Rows:     e.Rows,
		People:   e.People,
		Dropped:  e.Dropped,
		Clusters: out.Partition.Clusters,
		Arms:     pricedArms(e.Summary(nil), prices, in.Bins.CostColumns),
		Warnings: slices.Concat(warnings, warning.InputNotes(in.Layout.Notes), in.Bins.Warnings),
	}
	for _, covariate := range in.Bins.Covariates {
		if covariate.Categorical {
			out.Plan.Categorical = append(out.Plan.Categorical, covariate.Name)
		} else {
			out.Plan.Numeric = append(out.Plan.Numeric, covariate.Name)
		}
	}
	if e.Predictions == nil || st.Spec.Propensity == "estimate" {
		for _, quota := range in.Bins.Quotas {
			out.Plan.TrainRows += quota
		}
		out.Plan.Repeats = cmp.Or(st.Spec.Repeats, 1)
		if st.Spec.Repeats == 0 && e.People <= repeatedRows {
			out.Plan.Repeats = 3
		}
	}
	return out, nil
}

// repeats returns the number of times that the rows are dealt into folds, even where nothing is learned.
func (p planned) repeats() int { return max(p.Plan.Repeats, 1) }
