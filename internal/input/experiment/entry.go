package experiment

import (
	"context"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/numeric/order"
)

// This file finds the columns that may say when people entered the experiment.

// The words of such a column's name: one of timeWords, with any of entryWords.
var (
	timeWords  = strings.Fields("day date datetime dt ds week month hour time timestamp ts at period wave phase cohort")
	entryWords = strings.Fields("entry entered enter start started assign assigned assignment allocated allocation " +
		"exposure exposed enrol enroll enrolled enrolment enrollment randomized randomised bucketed test exp experiment " +
		"trial campaign ramp send sent signup joined created event visit first calendar index number num no nr id of the " +
		"year utc")
	// otherWords mark a date of something else: of what came after the treatment, or long before it.
	otherWords = strings.Fields("last latest end ended updated modified purchase purchased bought order ordered paid " +
		"converted conversion churn churned cancel canceled cancelled unsubscribe unsubscribed click clicked open opened " +
		"redeemed returned exit expiry expires birth birthdate birthday born dob")
)

var nameWord = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+|\pN+`)

// MayBeEntry reports whether a column may say when people entered, from its name and from whether it holds
// dates. Of other columns the name must say so: "test_day" does, and "days_active" does not.
func MayBeEntry(name string, dated bool) bool {
	words := nameWord.FindAllString(name, -1)
	among := func(list []string) (count int) {
		for _, word := range words {
			if slices.Contains(list, strings.ToLower(word)) {
				count++
			}
		}
		return count
	}
	if dated {
		return among(otherWords) == 0
	}
	return among(timeWords) > 0 && among(timeWords)+among(entryWords) == len(words)
}

// mostUnusedEntries bounds the columns that are read only to be checked.
const mostUnusedEntries = 4

// watchEntries also reads the columns that have no role, but may say when people entered. They stand before
// the covariates, which come last.
func (r *Roles) watchEntries(ctx context.Context, source *table.Source) {
	used := map[string]bool{}
	for _, want := range r.Wants {
		used[want.Name] = used[want.Name] || !want.Unasked // A breakdown gives a column no role.
	}
	unused := slices.DeleteFunc(slices.Sorted(slices.Values(source.Columns)), func(name string) bool {
		return used[name] || !MayBeEntry(name, true)
	})
	survey := source.Survey(ctx, unused)
	for _, name := range survey.Readable {
		if len(r.UnusedEntries) == mostUnusedEntries || !MayBeEntry(name, slices.Contains(survey.Dated, name)) {
			continue
		}
		at := len(r.Wants) - len(r.Covariates)
		r.Wants = slices.Insert(r.Wants, at, table.Want{Name: name, Unasked: true})
		r.UnusedEntries = append(r.UnusedEntries, at)
		for c := range r.Covariates {
			r.Covariates[c]++
		}
	}
}

// entryColumns lists the sample's columns that may say when people entered. Everyone entered, so such a
// column has few nulls.
func (e *Experiment) entryColumns(s Sample) (indices []int) {
	const mostNulls = 0.05
	for _, index := range slices.Concat(e.Roles.UnusedEntries, s.Covariates) {
		if !MayBeEntry(e.Roles.Name(index), s.Dated[index]) {
			continue
		}
		column, nulls := &s.Columns[index], 0.0
		for row := range column.Len() {
			if column.Missing(row) {
				nulls++
			}
		}
		if nulls <= mostNulls*float64(column.Len()) {
			indices = append(indices, index)
		}
	}
	return indices
}

// longestEntry is the most days over which people are taken to have entered. Dates that span more, such
// as those of sign-up, are from before the experiment.
const longestEntry = 366

// SpansAnExperiment reports whether nearly all of some days lie close enough to be those of entry.
func SpansAnExperiment(days []float64) bool {
	sorted := order.Sorted(slices.DeleteFunc(slices.Clone(days), math.IsNaN))
	tail := len(sorted) / 100
	return len(sorted) > 0 && sorted[len(sorted)-1-tail]-sorted[tail] <= longestEntry
}
