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
	// DataWarnings holds those of the plan's warnings that no setting of `infer` can change.
	DataWarnings warning.List
}

// groupSums holds a block's clusters, and its sums by the values of the covariates that may be groups' means.
type groupSums struct {
	Clusters []experiment.Cluster
	ByValue  []experiment.ValueSums
}

// clusterStage counts the clusters, and so settles the folds. It has no tasks where no groups are to be summed.
var clusterStage = schedule.Define(schedule.Stage[clusterInputs, groupSums, planned]{
	Name: "clusters",
	Plan: func(_ *schedule.Step, in clusterInputs) int {
		if in.Bins.Grouping.By == "" && len(in.Bins.SuspectedMeans) == 0 {
			return 0
		}
		return in.Table.Blocks.count()
	},
	Task:   sumGroups,
	Finish: settlePlan,
})

type clusterInputs struct {
	unitInputs
	Layout *table.Layout
	Bins   binning
}

func sumGroups(st *schedule.Step, in clusterInputs, index int) (out groupSums, err error) {
	grouping, suspects := in.Bins.Grouping, in.Bins.SuspectedMeans
	block, units, err := in.units(st, index, slices.Concat(grouping.Columns, suspects))
	if err != nil {
		return out, err
	}
	if grouping.By != "" {
		out.Clusters = in.Experiment.CountClusters(grouping, units, block.Columns)
	}
	out.ByValue = in.Experiment.SumByValue(units, block.Columns, suspects)
	return out, nil
}

func settlePlan(st *schedule.Step, in clusterInputs, parts schedule.Parts[groupSums]) (out planned, err error) {
	e := in.Experiment
	var all groupSums
	if err := parts.Each(func(_ int, part groupSums) error {
		all.Clusters = experiment.MergeClusters(all.Clusters, part.Clusters)
		all.ByValue = experiment.MergeValueSums(all.ByValue, part.ByValue)
		return nil
	}); err != nil {
		return out, err
	}
	var warnings []schemas.Warning
	if out.Partition, warnings, err = e.Partition(in.Bins.Grouping, all.Clusters); err != nil {
		return out, err
	}
	prices, err := settlePrices(st.Spec, e.Summary(nil), in.Bins.CostColumns)
	if err != nil {
		return out, err
	}
	// A fault in the settings should show before the learners run. The observed means stand in for the corrected ones.
	observed := inference.Levels{Means: observedMeans(e.Summary(nil))}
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
	}
	out.DataWarnings = slices.Concat(warnings, warning.InputNotes(in.Layout.Notes), in.Bins.Warnings,
		e.CheckGroupMeans(in.Bins.SuspectedMeans, all.ByValue))
	out.Plan.Warnings = slices.Concat(warnOfCostUnit(st.Spec, e.Binary, out.Plan.Arms), out.DataWarnings)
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
