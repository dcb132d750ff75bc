package designs_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/output/report"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/text/screen"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

// addRandom fills a trial with a small table whose effects range from none to strong, so that every test in the
// analysis is often near its threshold.
func (tr *trial) addRandom() {
	arms, strength := 2+tr.IntN(3), []float64{0, 0.15, 0.3, 0.5, 1, 4}[tr.IntN(6)]
	steps, average := float64(1+tr.IntN(4)), 0.2*tr.NormFloat64()
	for range 600 + tr.IntN(1500) {
		arm, x, z := tr.IntN(arms), tr.Float64(), tr.IntN(3)
		effects := []float64{0, math.Floor(x*(steps+1))/steps - 0.5, one(z == 0) - 0.4, 0}
		tr.add(fmt.Sprint("a", arm), x, z, tr.Float64(), x+one(arm > 0)*average+strength*effects[arm]+tr.NormFloat64())
	}
	tr.Control, tr.Covariates, tr.Draws, tr.MaxGroups = "a0", []string{"x", "z"}, 40, 5
	tr.Learner, tr.Alpha = []string{"linear", "auto"}[tr.IntN(2)], []float64{0.05, 0.3}[tr.IntN(2)]
	tr.Costs, tr.Budget = []string{"", "", "a1=0.1", "a1=price"}[tr.IntN(4)], []float64{0, 0, 0, 0.3}[tr.IntN(4)]
	if tr.flip(0.2) == 1 {
		tr.Band = "paper"
	}
	tr.Goal = []string{schemas.Maximize, schemas.Maximize, schemas.Minimize}[tr.IntN(3)]
	tr.OutcomeValue, tr.CapOutcome = []float64{0, 0, 2.5}[tr.IntN(3)], []float64{0, 0, 0.99}[tr.IntN(3)]
}

func TestAVerdictFitsAScreenAndAgreesWithItselfAndItsSummary(t *testing.T) {
	t.Parallel()
	actions := map[string]bool{}
	for seed := range uint64(120) {
		tr := newTrial(t, seed, "arm,x,z,price,y")
		tr.addRandom()
		s := tr.analyze()
		s.Warnings = nil
		actions[report.Outline(s).Action] = true
		text := report.Text(s, "result/report.html", false)
		faults := slices.Concat(faultsInWords(s), faultsInFigures(s), faultsInGroups(s), faultsInAnyVerdict(text, s))
		for _, fault := range append(faults, faultsInWidth(report.Text(tr.crowd(s), "report.html", true))...) {
			t.Errorf("seed %d: %s:\n%s", seed, fault, text)
		}
		for range 3 {
			crowded := tr.crowd(s)
			text := report.Text(crowded, "result/report.html", false)
			for _, fault := range faultsInAnyVerdict(text, crowded) {
				t.Errorf("seed %d, crowded: %s:\n%s", seed, fault, text)
			}
		}
	}
	if len(actions) < 5 {
		t.Errorf("the tables gave only %v", actions)
	}
}

// found lists the faults that are marked true.
func found(faults map[string]bool) (list []string) {
	for fault, is := range faults {
		if is {
			list = append(list, fault)
		}
	}
	return list
}

func faultsInWords(s *schemas.Summary) []string {
	verdict := verdictOf(s)
	says := func(pattern string) bool { return regexp.MustCompile(pattern).MatchString(verdict) }
	policy, best := s.Targeting.Policy, strconv.Quote(s.Targeting.BestSingleArm)
	oneArm := says(`^(No arm is a clear winner\. )?(Give|Keep|If you must choose, give) ` + best + `[a-z, ]* everyone\.`)
	targets, bySegment := says(`^(Give each person|Treat the people)`), says(`^Give each segment`)
	return found(map[string]bool{
		"no difference, and yet one": says(`No difference in`) && says(`segment \d|subgroup \d|own best arm|It takes`),
		"two kinds of group":         says(`segment \d`) && says(`subgroup \d`),
		"no action":                  !oneArm && !targets && !bySegment && !says(`^Draw lots`),
		"the wrong action":           policy.Targeted != targets,
		"one arm, beside others":     oneArm && says(`best arm|best net of costs|Targeting gains`),
		"a loss that is not called one": !bySegment &&
			(policy.OverRandom.Upper < 0) != says(`Targeting does worse`),
		"a gain that is not clear":                 targets && (policy.OverRandom.Lower > 0) != says(`That gains`),
		"a gain, and yet no winner":                says(`No arm is a clear winner.*That gains`),
		"a winner with no clear gain":              says(`^Give "[^.]*\. That (shows|does)`),
		"a gain over another arm":                  targets && policy.Budget == 0 && !says(`over giving everyone `+best),
		"targeting at a loss":                      policy.Targeted && policy.OverRandom.Estimate <= 0,
		"a close call that is not called":          oneArm && (len(s.Targeting.CloseArms) > 0) != says(`a close call against`),
		"segments that the summary does not offer": s.Segments.Serves != says(`segment \d`),
	})
}

// faultsInAnyVerdict checks the size, and what no shortage of room may remove.
func faultsInAnyVerdict(text string, s *schemas.Summary) []string {
	verdict, alarms := strings.Join(strings.Fields(text), " "), warning.Ranked(s, warning.Leading)
	says := func(phrase string) bool { return strings.Contains(verdict, phrase) }
	lacksSize := func(arm schemas.Arm) bool { return !says(" " + numeral.Fixed(float64(arm.Rows), 0) + " (") }
	return append(faultsInWidth(text), found(map[string]bool{
		"over 22 lines":                strings.Count(text, "\n") > 22,
		"a warning that does not lead": (len(alarms) > 0) != strings.HasPrefix(verdict, "WARNING. "),
		"no column or flag":            len(alarms) > 0 && (!says(`whom "day" is`) || !says("--strata day")),
		"warnings that go unmentioned": strings.Count(verdict, "WARNING. ") < len(alarms) && !says("as serious"),
		"no size of an arm":            slices.ContainsFunc(s.Arms, lacksSize),
		"no goal":                      !says("--goal " + s.Goal),
		"a hidden cap":                 (s.OutcomeCap != nil) != says("capped at"),
		"a hidden budget":              (s.Targeting.Policy.Budget > 0) != (says("a budget of 0.3") || says("allows 30%")),
		"a hidden horizon":             (s.TimeToEvent != nil) != says("up to 90"),
		"hidden adjustments":           (len(s.AdjustOnly) > 0) != says("only to reduce noise"),
		"a hidden covariate":           warning.DominantCovariate.In(s.Diagnostics.Notes) != says("alone explains"),
	})...)
}

func faultsInWidth(text string) (faults []string) {
	for line := range strings.SplitSeq(text, "\n") {
		if screen.Width(line) > 100 {
			faults = append(faults, "over 100 columns in "+line)
		}
	}
	return faults
}

var (
	figure   = regexp.MustCompile(`([-+]?[\d,.]+) \(([-+]?[\d,.]+) to ([-+]?[\d,.]+)\)`)
	tableRow = regexp.MustCompile(`(?m)^  (everyone|segment|subgroup) ?(\d*)  .*\n`)
)

// writes reports whether a match of figure is some multiple of an interval, but for rounding.
func writes(match []string, e schemas.Interval, factor float64) bool {
	if factor < 0 {
		e.Lower, e.Upper = e.Upper, e.Lower
	}
	for i, want := range []float64{e.Estimate, e.Lower, e.Upper} {
		_, decimals, _ := strings.Cut(match[i+1], ".")
		got, err := strconv.ParseFloat(strings.ReplaceAll(match[i+1], ",", ""), 64)
		if err != nil || math.Abs(got-factor*want) > 0.501*math.Pow10(-len(decimals)) {
			return false
		}
	}
	return true
}

// faultsInFigures checks each cell of the table, and then each figure of the sentences in turn.
func faultsInFigures(s *schemas.Summary) (faults []string) {
	verdict := report.Verdict(s)
	for _, row := range tableRow.FindAllStringSubmatch(verdict, -1) {
		effects := s.AverageEffects
		if number, _ := strconv.Atoi(row[2]); row[1] == "segment" {
			effects = s.Segments.Groups[number-1].Effects
		} else if row[1] == "subgroup" {
			working := slices.IndexFunc(s.Subgroups, func(g schemas.Subgroups) bool { return g.K == s.WorkingK })
			effects = s.Subgroups[working].Groups[number-1].Effects
		}
		same := func(cell []string, e schemas.ArmInterval) bool { return writes(cell, e.Interval, 1) }
		if !slices.EqualFunc(figure.FindAllStringSubmatch(row[0], -1), effects, same) {
			faults = append(faults, "other effects for "+row[1]+row[2])
		}
	}
	sentences := figure.FindAllStringSubmatch(tableRow.ReplaceAllString(verdict, ""), -1)
	same := func(match []string, gain scaled) bool { return writes(match, gain.Interval, gain.factor) }
	if !slices.EqualFunc(sentences, gainsOf(s), same) || !tableRow.MatchString(verdict) {
		faults = append(faults, "other gains than the summary's, or no table")
	}
	return faults
}

type scaled struct {
	schemas.Interval
	factor float64
}

// gainsOf lists the gains that a verdict should give: the action's, its total, and that of targeting if it is forgone.
func gainsOf(s *schemas.Summary) (gains []scaled) {
	t, action := s.Targeting, report.Outline(s).Action
	arm := slices.IndexFunc(s.AverageEffects, func(e schemas.ArmInterval) bool { return e.Arm == t.BestSingleArm })
	forgone := !t.Policy.Targeted && t.Policy.OverRandom != schemas.Interval{}
	less := func(e schemas.Interval, cost float64) schemas.Interval {
		return schemas.Interval{Estimate: e.Estimate - cost, Lower: e.Lower - cost, Upper: e.Upper - cost}
	}
	switch hasCosts := s.Arms[1].Cost > 0; {
	case t.Policy.Targeted:
		gains = []scaled{{t.Policy.OverRandom, 1}}
	case action == "go by segment":
		gains, forgone = []scaled{{s.Segments.Gain, 1}}, false
	case t.Policy.Binds || arm >= 0 && len(s.Arms) > 2 && action == "no winner":
		gains = []scaled{{less(t.Policy.Gain, one(hasCosts)*t.Policy.Spend), 1}}
	case arm >= 0:
		worth := (1 - 2*one(s.Goal == schemas.Minimize)) * cmp.Or(t.OutcomeValue, 1)
		gains = []scaled{{less(s.AverageEffects[arm].Interval, s.Arms[arm+1].Cost/worth), worth}}
	}
	if len(gains) > 0 && t.OutcomeValue > 0 {
		gains = append(gains, scaled{gains[0].Interval, gains[0].factor * float64(s.People)})
	}
	if forgone {
		gains = append(gains, scaled{t.Policy.OverRandom, 1})
	}
	return gains
}

// crowd returns a copy of a summary with long names that begin and end alike, as many segments as there can be,
// large figures, and up to five leading warnings.
func (tr *trial) crowd(s *schemas.Summary) *schemas.Summary {
	data, err := json.Marshal(s)
	tr.check(err)
	text, filler := string(data), []string{"spring_sale_", "free shipping ", "割引"}[tr.IntN(3)]
	for _, name := range []string{"a0", "a1", "a2", "a3", "x", "z", "y"} {
		long := strings.Repeat(filler, tr.IntN(5)) + name + strings.Repeat(filler, tr.IntN(3))
		text = strings.NewReplacer(`"`+name+`"`, `"`+long+`"`, `"`+name+` is`, `"`+long+` is`).Replace(text)
	}
	crowded := &schemas.Summary{}
	tr.check(json.Unmarshal([]byte(text), crowded))
	crowded.Segments.Groups = slices.Repeat(crowded.Segments.Groups, 8)[:2+tr.IntN(7)]
	size := math.Pow10(3 * tr.IntN(3))
	for i, e := range crowded.AverageEffects {
		crowded.AverageEffects[i].Interval = schemas.Interval{
			Estimate: size * e.Estimate, Lower: size * e.Lower, Upper: size * e.Upper,
		}
	}
	arm, outcome, covariates := crowded.Arms[1].Label, crowded.Outcome, crowded.Covariates
	crowded.Warnings = slices.Concat(
		warning.SplitChanged(warning.ChangedSplit{Column: "day", From: "2026-01-01", To: "2026-01-09", Arm: arm}),
		warning.CovariatesAreGroupMeans(outcome, covariates), warning.CostsReadAsPoints(arm, 0.1),
		warning.ArmOutOfStrata(arm, covariates[0], "north"), warning.EffectChangesWithEntry(covariates[1]),
	)[:tr.IntN(6)]
	crowded.Diagnostics.Notes = warning.CovariatesExplainMost(outcome, covariates)[:tr.IntN(2)]
	if tr.flip(0.2) == 1 {
		crowded.TimeToEvent = &schemas.TimeToEvent{Event: strings.Repeat(filler, 4), Horizon: 90, Censored: 0.3}
	}
	crowded.AdjustOnly = covariates[:tr.IntN(3)]
	return crowded
}

func faultsInGroups(s *schemas.Summary) (faults []string) {
	if s.Band != schemas.Recentred || s.GroupsToldApart < 2 {
		return nil
	}
	finest := s.Subgroups[len(s.Subgroups)-1]
	if finest.K != s.GroupsToldApart || s.Subgroups[0].K != s.WorkingK {
		faults = append(faults, "the subgroups are not those told apart")
	}
	for g, group := range finest.Groups {
		for _, other := range finest.Groups[:g] {
			if floats.Distance(group.Center, other.Center, 2) < finest.Sigma/2 {
				faults = append(faults, "two groups that are told apart are the same")
			}
		}
	}
	return faults
}
