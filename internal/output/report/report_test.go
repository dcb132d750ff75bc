package report_test

import (
	"encoding/xml"
	"errors"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/analysis/describe"
	"github.com/kstar/kstar/internal/analysis/inference"
	"github.com/kstar/kstar/internal/output/report"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/study/simulate"
	"github.com/kstar/kstar/internal/text/screen"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/schemas"
)

// hostile is a label that would do harm as markup, as a path or in a terminal.
const hostile = `</text><script>alert("x")</script>../..` + "\x1b[2J\u202e" + ` and a tail with_no_break_in_it_for_a_very_long_way_indeed`

type result struct {
	summary *schemas.Summary
	data    *schemas.FigureData
}

// analyzed returns the result for a design's true means, under a feature map and a noise floor.
func analyzed(t *testing.T, d simulate.Design, feature string, floor float64) result {
	t.Helper()
	rows := d.Generate(1, 0, 1000)
	rows.Covariates[0].Name = hostile
	b := &scores.Block{Row: make([]int64, len(rows.Y)), Arm: rows.Arm, Outcome: rows.Y, Mu: rows.Mu, Propensity: rows.Propensity}
	settings := inference.Settings{Inference: schemas.NewSpec().Inference, Arms: d.Arms()}
	settings.Arms[1], settings.Feature, settings.Draws, settings.MaxGroups, settings.MinEffectGap = hostile, feature, 40, 4, 1
	settings.Band = "paper"
	a, err := inference.Analyze(settings, &inference.Scores{Key: rows.Unit, Mu: b.Mu, Residual: b.Residuals()}, inference.Learned{NoiseFloor: &floor})
	if err != nil {
		t.Fatal(err)
	}
	s, data := &a.Summary, &schemas.FigureData{}
	s.Rows, s.Outcome, s.Treatment, s.FeatureMap, s.Covariates = 1000, hostile, hostile, feature, []string{hostile}
	s.Targeting = &schemas.Targeting{BestSingleArm: hostile, Gain: schemas.Interval{Estimate: 1, Lower: 0.5, Upper: 1.5}}
	addCampaign(s)
	s.Warnings = append(s.Warnings, schemas.Warning{Code: "sample_ratio", Message: "Sample-ratio mismatch in " + hostile})
	for _, label := range settings.Arms {
		s.Arms, s.Diagnostics.Arms = append(s.Arms, schemas.Arm{Label: label}), append(s.Diagnostics.Arms, schemas.ArmFit{Arm: label, R2: new(0.1)})
	}
	for _, draw := range a.Draws {
		data.W = append(data.W, draw.W)
	}
	features, _ := settings.FeatureMap()
	data.Features = transposed(features.Features(b.Mu))
	for i, fit := range a.Fits {
		memberships := fit.Model.Memberships(b.Mu)
		data.Memberships = append(data.Memberships, transposed(memberships))
		s.Subgroups[i].Segments = describe.Segments(describe.Sample{Columns: rows.Covariates}, [][][]float64{memberships}, 1)[0]
	}
	return result{s, data}
}

func transposed(columns [][]float64) [][]float64 {
	rows := make([][]float64, len(columns[0]))
	for _, column := range columns {
		for i, value := range column {
			rows[i] = append(rows[i], value)
		}
	}
	return rows
}

// results has each status of the gate, and features of one, two and three dimensions.
func results(t *testing.T) map[string]result {
	strong := simulate.New("E")
	strong.Theta = 40
	return map[string]result{
		"nominal, one dimension":    analyzed(t, simulate.New("A"), "contrasts", 0.05),
		"qualified, two dimensions": analyzed(t, strong, "contrasts", 8),
		"nominal, three dimensions": analyzed(t, strong, "anchored", 0.5),
		"not_detected":              analyzed(t, simulate.New("null"), "contrasts", 0.05),
	}
}

func render(t *testing.T, r result) map[string][]byte {
	t.Helper()
	files, err := report.Render(r.summary, r.data)
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestSectionsFollowTheGateAndLabelsStayText(t *testing.T) {
	for name, r := range results(t) {
		files := render(t, r)
		page, verdict := string(files["report.html"]), report.Verdict(r.summary)
		want := []string{"profile", "segments", "curve", "also", "path", "subgroups", "penalized", "diagnostics"}
		if name == schemas.NotDetected {
			want = []string{"segments", "curve", "also", "diagnostics"}
			if strings.Contains(page, "Number of groups") || strings.Contains(page+verdict, "to explain") {
				t.Error("a result that is not detected counts groups")
			}
		}
		var got []string
		for _, match := range regexp.MustCompile(`<h2 id="(\w+)"`).FindAllStringSubmatch(page, -1) {
			got = append(got, match[1])
		}
		if !strings.HasPrefix(name, r.summary.Gate.Status) || !slices.Equal(got, want) {
			t.Errorf("%s: gate %s, sections %v", name, r.summary.Gate.Status, got)
		}
		if !strings.HasPrefix(verdict, "WARNING. Sample-ratio") || strings.ContainsAny(verdict, "\x1b\u202e") {
			t.Errorf("%s: the verdict is %q", name, verdict)
		}
		for file, data := range files {
			if !regexp.MustCompile(`^(report\.html|figures/[a-z]+(-k\d)?\.svg)$`).MatchString(file) {
				t.Errorf("%s: a file is named %q", name, file)
			}
			if found := regexp.MustCompile("<script|\x1b|\u202e|NaN|%!|0x[0-9a-f]{6}").Find(data); found != nil {
				t.Errorf("%s: %s holds %q", name, file, found)
			}
			checkXML(t, file, string(data))
		}
		if strings.Contains(page, "://") || !maps.EqualFunc(files, render(t, r), slices.Equal) {
			t.Errorf("%s: the page names a URL, or differs when made again", name)
		}
	}
}

func checkXML(t *testing.T, file, text string) {
	for decoder := xml.NewDecoder(strings.NewReader(text)); strings.HasSuffix(file, ".svg"); {
		if _, err := decoder.Token(); errors.Is(err, io.EOF) {
			return
		} else if err != nil {
			t.Fatalf("%s: %v", file, err)
		}
	}
}

func TestRatesAreInPercentagePoints(t *testing.T) {
	s := analyzed(t, simulate.New("null"), "contrasts", 0.05).summary
	s.Segments = nil
	s.BinaryOutcome, s.AverageEffects[0].Interval = true, schemas.Interval{Estimate: 0.07598, Lower: -0.0001, Upper: 0.0823}
	if verdict := report.Verdict(s); !strings.Contains(verdict, "percentage points") || !strings.Contains(verdict, "+7.6 (0.0 to +8.2)") {
		t.Errorf("the verdict is %s", verdict)
	}
}

func TestSetsReadAsWords(t *testing.T) {
	s := analyzed(t, simulate.New("A"), "contrasts", 0.05).summary
	for want, p := range map[string]schemas.ProfilePoint{
		"takes 2 or 3 groups": {Set: []int{2, 3}}, "takes 2 to 4 groups": {Set: []int{2, 3, 4}}, "takes more than 4 groups": {},
		"takes 3 or more groups": {Set: []int{3, 4}, CeilingLimited: true}, "takes 2, 4 or more groups": {Set: []int{2, 4}, CeilingLimited: true},
	} {
		if s.Profile = []schemas.ProfilePoint{p}; !screen.Holds(report.Verdict(s), want) {
			t.Errorf("the verdict lacks %q:\n%s", want, report.Verdict(s))
		}
	}
}

func TestFiguresOfAnotherResultAreRefused(t *testing.T) {
	r := analyzed(t, simulate.New("A"), "contrasts", 0.05)
	r.data.Memberships[0] = r.data.Memberships[0][1:]
	if _, err := report.Render(r.summary, r.data); err == nil {
		t.Error("memberships for too few rows were drawn")
	}
}

func TestAYesOrNoTraitIsAPercentage(t *testing.T) {
	s := analyzed(t, simulate.New("A"), "contrasts", 0.05).summary
	member, visits := []float64{0, 0, 0, 1}, []float64{0, 0, 0.2, 1}
	sample := describe.Sample{Columns: []frame.Column{
		{Name: "member", Numbers: slices.Repeat(member, 100)}, {Name: "visits", Numbers: slices.Repeat(visits, 100)},
	}}
	memberships := [][]float64{slices.Repeat([]float64{1, 1, 1, 1e-36}, 100), slices.Repeat(member, 100)}
	traits := describe.Segments(sample, [][][]float64{memberships}, 1)[0]
	s.Subgroups = []schemas.Subgroups{{K: 2, Groups: s.Subgroups[0].Groups[:2], Segments: traits}}
	for _, want := range []string{"member is yes for 0% (25% overall)", "average visits 0.067 (0.300 overall)"} {
		if details := report.Text(s, "", true); !screen.Holds(details, want) {
			t.Errorf("the details lack %q:\n%s", want, details)
		}
	}
}
