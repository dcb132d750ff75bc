package report_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/output/report"
	"github.com/kstar/kstar/internal/study/simulate"
	"github.com/kstar/kstar/internal/text/screen"
	"github.com/kstar/kstar/schemas"
)

func around(estimate, half float64) schemas.Interval {
	return schemas.Interval{Estimate: estimate, Lower: estimate - half, Upper: estimate + half}
}

// addCampaign gives a summary a curve, a policy, two segments and a further outcome.
func addCampaign(s *schemas.Summary) {
	t := s.Targeting
	for i := range 21 {
		share := float64(i) / 20
		t.Curve = append(t.Curve, schemas.CurvePoint{Spend: share, TreatedShare: share, Gain: around(share*(2-share), share/4), Random: share})
	}
	t.Area = new(around(0.17, 0.1))
	t.Policy = &schemas.Policy{Targeted: true, ArmShares: []float64{0.4, 0.6}, Spend: 0.6, Gain: t.Gain, OverRandom: t.Gain}
	segment := schemas.RuleSegment{
		Conditions: []string{hostile + " is under 3"}, Share: around(0.5, 0.1),
		Effects: s.AverageEffects, ArmDifferences: s.ArmDifferences, BestArm: hostile,
	}
	s.Segments = &schemas.Segmentation{Differ: true, Serves: true, Groups: []schemas.RuleSegment{segment, segment}, Gain: t.Gain}
	s.AlsoOutcomes = []schemas.AlsoOutcome{{Outcome: hostile, AverageEffects: s.AverageEffects, Policy: &t.Gain}}
}

func TestTheVerdictSaysWhatAssignDoes(t *testing.T) {
	s := analyzed(t, simulate.New("null"), "contrasts", 0.05).summary
	s.Warnings, s.Arms[1].Label, s.Targeting.BestSingleArm = nil, "mail", "mail"
	s.AverageEffects[0].Interval = around(1, 0.5)
	clear, unclear, shares := around(1, 0.5), around(0.1, 0.5), []float64{0.7, 0.3}
	for want, policy := range map[string]schemas.Policy{
		"own best arm.\nThat gains":               {Targeted: true, OverRandom: clear, ArmShares: shares},
		"own best arm.\nThat shows no clear gain": {Targeted: true, OverRandom: unclear, ArmShares: shares},
		`Give "mail" to everyone.`:                {OverRandom: unclear},
		"Draw lots":                               {OverRandom: unclear, Budget: 0.3, Binds: true, ArmShares: shares},
	} {
		s.Targeting.Policy = &policy
		verdict := report.Verdict(s)
		if !strings.Contains(verdict, want) || strings.Contains(verdict, "No difference") == policy.Targeted {
			t.Errorf("want %q and a finding that agrees, got:\n%s", want, verdict)
		}
	}
}

func TestRulesThatDoNotServeAreNotOffered(t *testing.T) {
	s := analyzed(t, simulate.New("null"), "contrasts", 0.05).summary
	s.Segments.Differ, s.Segments.Serves = false, false
	verdict := report.Text(s, "", true)
	if !strings.Contains(verdict, "were not confirmed") || strings.Contains(verdict, "segment 1") {
		t.Errorf("the verdict is:\n%s", verdict)
	}
}

func TestDecimalsAreAlikeWithinATable(t *testing.T) {
	s := analyzed(t, simulate.New("null"), "contrasts", 0.05).summary
	s.AverageEffects[0].Interval = around(4.7123, 0.57)
	for i, effect := range []schemas.Interval{around(15.5321, 1.2), around(-1.7345, 0.9)} {
		s.Segments.Groups[i].Effects = []schemas.ArmInterval{{Interval: effect}}
	}
	rows := regexp.MustCompile(`(?m)^  (everyone|segment \d) +\d+% +[-+]\d+\.\d\d \([-+]\d+\.\d\d to [-+]\d+\.\d\d\)`)
	if verdict := report.Verdict(s); len(rows.FindAllString(verdict, -1)) != 3 {
		t.Errorf("the verdict is:\n%s", verdict)
	}
}

func TestNotesStayInTheDiagnostics(t *testing.T) {
	r := analyzed(t, simulate.New("A"), "contrasts", 0.05)
	r.summary.Warnings = []schemas.Warning{{Code: "sigma_at_floor", Message: "At K = 2 the scale is held."}}
	top, diagnostics, _ := strings.Cut(string(render(t, r)["report.html"]), `id="diagnostics"`)
	if strings.Contains(top, "scale is held") || !strings.Contains(diagnostics, "scale is held") {
		t.Error("a note about a scale is not in the diagnostics alone")
	}
	if found := regexp.MustCompile("nominal|τ").FindString(top + report.Verdict(r.summary)); found != "" {
		t.Errorf("%q stands unexplained", found)
	}
}

func TestOneArmsGainIsNetOfItsCostAndAddsUpOverTheExperiment(t *testing.T) {
	s := analyzed(t, simulate.New("null"), "contrasts", 0.05).summary
	s.Warnings, s.Segments, s.Targeting.Policy, s.Targeting.OutcomeValue = nil, nil, &schemas.Policy{}, 30
	s.BinaryOutcome, s.Goal, s.AverageEffects[0].Interval = true, schemas.Minimize, around(-0.05, 0.02)
	for cost, want := range map[float64][]string{
		0.5: {"That gains +1.00 (+0.40 to +1.60) per person", "1,000 in the experiment, that is +1,000 (+400 to +1,600)"},
		1.4: {"No arm is a clear winner", "is +0.10 (-0.50 to +0.70) per person, in money and net of costs"},
	} {
		s.Arms[1].Cost = cost
		verdict := report.Verdict(s)
		for _, phrase := range append(want, "Targeting would gain nothing") {
			if !screen.Holds(verdict, phrase) {
				t.Errorf("the verdict lacks %q:\n%s", phrase, verdict)
			}
		}
	}
}

func TestTheDiagnosticsGiveTheErrorThatTheWarningCites(t *testing.T) {
	s := analyzed(t, simulate.New("A"), "contrasts", 0.05).summary
	s.Band, s.Gate.PValue, s.Path[0].WRecentred = schemas.Recentred, new(0.001), new(around(2, 1))
	s.Gate.NoiseFloor, s.Gate.Shift, s.Gate.Reliability = new(0.296), new(0.52), []float64{0.074, 0.148}
	details := report.Text(s, "", true)
	if !screen.Holds(details, "error is about 26%") || strings.Contains(details, "times W") {
		t.Errorf("the details are:\n%s", details)
	}
}
