package experiment

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

// The counts in an arm below which intervals are in doubt.
const (
	minEvents   = 50
	minClusters = 20
)

func quote(text string) string { return strconv.Quote(text) }

func (e *Experiment) checkDropped() (warnings []schemas.Warning) {
	if n := e.Dropped.Missing; n > 0 {
		warnings = warning.IncompleteRowsDropped(n)
	}
	if n := e.Dropped.IncompleteStrata; n > 0 {
		warnings = append(warnings, warning.IncompleteStrataDropped(n, e.Roles.Name(e.Roles.Strata))...)
	}
	return warnings
}

// events counts the people away from an arm's commoner extreme: the rarer value of a binary outcome, the
// buyers where most spend nothing, or those whose time ended before the horizon.
func (e *Experiment) events(arm int) int64 {
	if e.Censoring != nil {
		return e.Censoring.Events[arm]
	}
	c := e.ByArm[arm]
	return c.People - max(c.Low.People, c.High.People)
}

func (e *Experiment) checkEvents() []schemas.Warning {
	first := e.ByArm[0].Low.Value
	if !slices.ContainsFunc(e.ByArm, func(c ArmCensus) bool { return c.Low.Value != first || c.High.Value != first }) {
		return warning.OutcomeIsConstant(e.Roles.Name(e.Roles.Outcome), first)
	}
	var few []string
	for arm := range e.ByArm {
		if events := e.events(arm); events < minEvents {
			few = append(few, fmt.Sprintf("%q has %d", e.Labels[arm], events))
		}
	}
	if few == nil {
		return nil
	}
	return warning.ArmsHaveFewEvents(few, minEvents)
}

func (p *Partition) checkClusters(clusters []Cluster) (warnings []schemas.Warning) {
	if p.Clusters == 0 {
		return nil
	}
	counts := clustersByArm(clusters)
	if least := slices.Min(counts); least < minClusters && p.Ranks != nil {
		warnings = warning.ArmHasFewClusters(p.Labels[slices.Index(counts, least)], least, minClusters)
	}
	if p.Roles.Cluster != None && !p.EqualClusters {
		warnings = append(warnings, warning.LargeClustersCountMore(p.Roles.Name(p.Roles.Cluster))...)
	}
	return warnings
}
