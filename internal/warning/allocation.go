package warning

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/text/numeral"
)

// This file words the warnings about who was given which arm.

// Split holds the arms' shares of the rows or clusters, and the p-value of their gap from the planned ones.
type Split struct {
	Arms []ArmShare
	Unit string
	P    float64
}

// ArmShare is one arm of a [Split].
type ArmShare struct {
	Label          string
	Share, Planned float64
}

// RatioNotAsStated is for a split that does not fit --propensity.
func RatioNotAsStated(s Split) List {
	var arms []string
	for _, arm := range s.Arms {
		arms = append(arms, fmt.Sprintf("%q has %.4g%% of the %s against %.4g%% stated",
			arm.Label, 100*arm.Share, s.Unit, 100*arm.Planned))
	}
	return SampleRatio.sayf("Sample-ratio mismatch: %s (%s). Either --propensity is wrong or rows were lost unevenly; "+
		"do not act on this result until you know which.", strings.Join(arms, "; "), pValue(s.P))
}

// RatioNotEven is for a split that is nearly even, where none is stated.
func RatioNotEven(s Split) List {
	byShare := func(a, b ArmShare) int { return cmp.Compare(a.Share, b.Share) }
	most, least := slices.MaxFunc(s.Arms, byShare), slices.MinFunc(s.Arms, byShare)
	return SampleRatio.sayf("Sample-ratio mismatch, if an even split was planned: %q has %.4g%% of the %s and %q has "+
		"%.4g%%, a wider gap than chance allows (%s). Rows were then lost unevenly, and the effects may be biased: find "+
		"out which were lost before you act. If this split was planned, state it with --propensity LABEL=PROBABILITY,...",
		most.Label, 100*most.Share, s.Unit, least.Label, 100*least.Share, pValue(s.P))
}

// ChangedSplit describes a stretch of time in which an arm had another share than in the rest.
type ChangedSplit struct {
	Column, From, To, Arm string
	Inside, Outside, P    float64
	// These tell where the probabilities in use come from.
	Stated, Estimated, Stratified bool
}

// SplitChanged names the flag that mends it.
func SplitChanged(c ChangedSplit) List {
	stretch := c.From
	if c.To != c.From {
		stretch = "from " + c.From + " to " + c.To
	}
	advice := "pass --strata " + shellWord(c.Column)
	switch {
	case c.Estimated:
		advice = "add it to --covariates, or " + advice + " in place of --propensity"
	case c.Stated:
		advice += " in place of --propensity, or give each row's own probabilities there"
	case c.Stratified:
		advice += ", or a column that joins its days to the present strata"
	}
	return AllocationChanged.sayf("The split between the arms changed over time: %q has %s of the people for whom %q is "+
		"%s, and %s of the rest (%s). Whatever else changed in that time, such as a sale, then passes for an effect. "+
		"If that column is when people entered, %s.",
		c.Arm, numeral.Percent(c.Inside), c.Column, stretch, numeral.Percent(c.Outside), pValue(c.P), advice)
}

// HowToSplitByReach says how to analyze an experiment in which some people could not get some arm.
const HowToSplitByReach = "Analyze people apart by the arms that they could get: pass --by with a column that tells " +
	"them apart, and assign each kind by its own model"

// ArmOutOfReach takes a clause that completes "for whom COLUMN", and those people's share.
func ArmOutOfReach(arm, column, who string, share float64) List {
	return ArmUnavailable.sayf("Some people seem unable to get %q: it went to none of those for whom %q %s, who are %s "+
		"of the people checked. Its effect on them is unknown, so the figures for it are guesses, and best_arm may "+
		"give it to them. %s. If that column was measured after treatment, list it in --exclude instead.",
		arm, column, who, numeral.Percent(share), HowToSplitByReach)
}

// ArmOutOfStrata is for strata that were left out because they lack an arm.
func ArmOutOfStrata(arm, column, stratum string) List {
	return ArmUnavailable.sayf("Some people seem unable to get %q: it went to none of those for whom %q is %q. "+
		"They were left out, but best_arm may still give it to people like them. %s.",
		arm, column, stratum, HowToSplitByReach)
}
