package designs_test

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/output/report"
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
}

func TestAVerdictNeverContradictsItself(t *testing.T) {
	t.Parallel()
	headlines := map[string]bool{}
	for seed := range uint64(120) {
		tr := newTrial(t, seed, "arm,x,z,price,y")
		tr.addRandom()
		s := tr.analyze()
		s.Warnings = nil
		verdict := report.Verdict(s)
		headline, _, _ := strings.Cut(verdict, "\n")
		headlines[headline] = true
		for _, fault := range append(faultsInWords(verdict, s), faultsInGroups(s)...) {
			t.Errorf("seed %d: %s:\n%s", seed, fault, verdict)
		}
	}
	if len(headlines) < 3 {
		t.Errorf("the tables gave only %v", headlines)
	}
}

func faultsInWords(verdict string, s *schemas.Summary) (faults []string) {
	says := func(pattern string) bool { return regexp.MustCompile(pattern).MatchString(verdict) }
	policy := s.Targeting.Policy
	oneArm := says(`is "` + s.Targeting.BestSingleArm + `" for everyone`)
	for fault, found := range map[string]bool{
		"no difference, and yet one": says(`^No difference`) &&
			says(`segment \d|segments differ|beats random|own best arm|each person's own|groups apart`),
		"segments, and no groups told apart": says(`segment \d`) && says(`No two groups`),
		"the wrong action":                   policy.Targeted != says(`applies it|each person's own`),
		"one arm, beside a gain from more":   oneArm && policy.Budget == 0 && says(`best arm gains`),
		"a loss that is not called one":      (policy.OverRandom.Upper < 0) != says(`Targeting( within the budget)? does worse`),
		"targeting at a loss":                policy.Targeted && policy.OverRandom.Estimate <= 0,
		"a close call that is not called":    oneArm && (len(s.Targeting.CloseArms) > 0) != says(`No arm is a clear winner`),
		"segments that the summary offers":   s.Segments.Differ != says(`segment 1`),
	} {
		if found {
			faults = append(faults, fault)
		}
	}
	return faults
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
