package pipeline_test

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/testsupport/shareddata"
	"github.com/kstar/kstar/kernels/band"
	"github.com/kstar/kstar/pipeline"
	"github.com/kstar/kstar/schemas"
)

func emailSpec(t *testing.T, file string) schemas.Spec {
	heavy(t)
	spec := schemas.NewSpec()
	spec.Input, spec.Treatment, spec.Control, spec.Outcome = shareddata.Path(t, file), "segment", "No E-Mail", "visit"
	spec.Covariates = strings.Fields("recency history_segment history mens womens zip_code newbie channel")
	return spec
}

// The expected values are those of bench/reference.py on the same predictions.
func TestEmailPredictionsMatchTheReference(t *testing.T) {
	spec := emailSpec(t, "hillstrom-predictions.csv")
	spec.Covariates, spec.Predictions = nil, "No E-Mail=mu_none,Mens E-Mail=mu_mens,Womens E-Mail=mu_womens"
	spec.Groups, spec.Sigma = []int{2}, 0.008
	s, dir := analyze(t, spec)
	near(t, "W(1)", s.Path[0].W, 8.72717791e-4, 1e-8*8.72717791e-4)
	near(t, "plug-in W(1)", s.Path[0].WPlugin, 1.605698666e-3, 1e-8*1.605698666e-3)
	near(t, "W(2)", s.Path[1].W, -2.0e-4, 0.3e-4)
	near(t, "W(3)", s.Path[2].W, -5.14e-4, 0.3e-4)
	near(t, "the men's effect", s.AverageEffects[0].Estimate, 0.0759828902, 1e-9)
	near(t, "the women's effect", s.AverageEffects[1].Estimate, 0.0453961201, 1e-9)
	near(t, "the share of the subgroup that both e-mails move", s.Subgroups[0].Groups[0].Share.Estimate, 0.510, 0.005)
	var w1 [][]float64
	for w := range slices.Chunk(columnsOf(t, dir, "draws.parquet")["w"].Numbers, spec.MaxGroups) {
		w1 = append(w1, w[:1])
	}
	near(t, "the scale of W(1)'s draws", band.Scales(w1, 0)[0], 2.9e-4, 0.15*2.9e-4)
	if s.Gate.Status != schemas.Qualified || s.Gate.NoiseFloor != nil {
		t.Errorf("gate %+v, want qualified with an unknown floor", s.Gate)
	}
}

func TestEmailUnderThePapersLearner(t *testing.T) {
	spec := emailSpec(t, "hillstrom.csv")
	spec.Input, spec.Learner, spec.Repeats, spec.Groups = asParquet(t, spec.Input, 64000), "super", 4, []int{3}
	s, dir := analyze(t, spec)
	if s.Gate.Status == schemas.NotDetected {
		t.Errorf("visit is not detected: %+v", s.Path[0])
	}
	near(t, "W(1)", s.Path[0].W, 9.5e-4, 3.5e-4)
	near(t, "the men's effect", s.AverageEffects[0].Estimate, 0.076, 0.002)
	near(t, "the women's effect", s.AverageEffects[1].Estimate, 0.045, 0.002)
	checkThreeKinds(t, s.Subgroups[0])

	anchored, err := pipeline.NewInferSpec(t.Context(), dir)
	check(t, err)
	anchored.Output, anchored.Feature, anchored.Draws, anchored.Groups = t.TempDir(), "anchored", 48, []int{2}
	s, err = pipeline.Infer(t.Context(), anchored)
	check(t, err)
	near(t, "the anchored W(1)", s.Path[0].W, 3.68e-3, 0.2*3.68e-3)
}

// checkThreeKinds looks for the paper's strong, both-campaign and men's-only responders.
func checkThreeKinds(t *testing.T, s schemas.Subgroups) {
	t.Helper()
	groups := slices.SortedFunc(slices.Values(s.Groups), func(a, b schemas.Group) int { return cmp.Compare(a.Effects[1].Estimate, b.Effects[1].Estimate) })
	if groups[1].Effects[0].Estimate > groups[2].Effects[0].Estimate {
		groups[1], groups[2] = groups[2], groups[1]
	}
	// The paper saw the same rows, so we differ from it only through who is put in a kind. If the two versions
	// of a kind differ in up to half as many people as it has, the gap has half the variance of an effect.
	// 3.14 of its standard errors leave a chance of 0.01 over the six effects.
	const rows, arms, errorsAllowed = 64000, 3, 3.14
	for h, kind := range []struct {
		share, controlRate float64
		effects            [2]float64
	}{
		{0.545, 0.10, [2]float64{0.070, 0.018}},
		{0.347, 0.10, [2]float64{0.068, 0.080}},
		{0.108, 0.18, [2]float64{0.131, 0.071}},
	} {
		for arm, want := range kind.effects {
			control, treated := kind.controlRate, kind.controlRate+want
			variance := (control*(1-control) + treated*(1-treated)) / (kind.share * rows / arms)
			effect := groups[h].Effects[arm]
			near(t, "the effect of "+effect.Arm, effect.Estimate, want, errorsAllowed*math.Sqrt(variance/2))
		}
	}
}

func TestEmailSubgroupsFollowPastPurchases(t *testing.T) {
	spec := emailSpec(t, "hillstrom.csv")
	spec.Draws, spec.Groups = 200, []int{3}
	s, _ := analyze(t, spec)
	checkThreeKinds(t, s.Subgroups[0])
	for h, segment := range s.Subgroups[0].Segments.Groups {
		for _, condition := range segment.Rules[0].Conditions {
			if !strings.HasPrefix(condition, "mens ") && !strings.HasPrefix(condition, "womens ") {
				t.Errorf("the rule of subgroup %d has %q", h+1, condition)
			}
		}
	}
}

func TestEmailSpendIsNotDetected(t *testing.T) {
	spec := emailSpec(t, "hillstrom.csv")
	spec.Outcome, spec.Draws = "spend", 200
	s, dir := analyze(t, spec)
	near(t, "the men's effect", s.AverageEffects[0].Estimate, 0.77, 0.02)
	if s.Gate.Status != schemas.NotDetected || len(s.Profile)+len(s.Subgroups) > 0 || s.Path[1].Rho != nil {
		t.Errorf("gate %s, with profile %v and subgroups %v", s.Gate.Status, s.Profile, s.Subgroups)
	}
	if text := fileText(t, dir, "summary.json"); !strings.Contains(text, `"subgroups": []`) || !strings.Contains(text, `"profile": []`) {
		t.Error("what the gate withholds is not an empty list")
	}
}

func TestStar(t *testing.T) {
	heavy(t)
	spec := schemas.NewSpec()
	spec.Input, spec.Treatment, spec.Control, spec.Outcome = shareddata.Path(t, "star.csv"), "class_type", "regular", "log_score"
	spec.Covariates, spec.Categorical, spec.Strata, spec.Learner, spec.Draws = []string{"*"}, []string{"system"}, "school", "linear", 200
	spec.Output = t.TempDir()
	_, err := pipeline.Run(t.Context(), spec)
	if !errors.Is(err, schemas.ErrInvalid) || !strings.Contains(err.Error(), `"14"`) || !strings.Contains(err.Error(), "--drop-incomplete-strata") {
		t.Fatalf("got %v, want an error that names school 14 and the flag", err)
	}
	spec.DropIncompleteStrata = true
	s, _ := analyze(t, spec)
	if s.Rows+s.Dropped.IncompleteStrata != 5765 || !slices.Equal(s.Dropped.Strata, []string{"14"}) {
		t.Errorf("%d rows, dropped %+v", s.Rows, s.Dropped)
	}
	small := s.AverageEffects[slices.IndexFunc(s.AverageEffects, func(e schemas.ArmInterval) bool { return e.Arm == "small" })]
	// The covariates move the estimate by a fraction of its standard error of 0.0023. To ignore the schools moves
	// it by 0.004.
	near(t, "the effect of a small class", small.Estimate, smallClassWithinSchools(t, spec.Input), 0.001)

	// The reference's analysis ignores the schools, whose levels then hide what differs between systems.
	spec.Strata, spec.Exclude, spec.Band, spec.Draws = "", []string{"school"}, "paper", 1000
	s, _ = analyze(t, spec)
	if s.Gate.Status != schemas.NotDetected {
		t.Errorf("the paper's gate is %s, with %+v", s.Gate.Status, s.Path[0])
	}
	near(t, "the effect without strata", s.AverageEffects[1].Estimate, 0.0143, 0.0002)
}

// smallClassWithinSchools returns the textbook estimate: the mean over the pupils of their school's
// difference in means. It leaves out the school that has no regular class.
func smallClassWithinSchools(t *testing.T, path string) float64 {
	columns := columnsOf(t, path)
	class, bySchool := columns["class_type"], map[float64]map[string][]float64{}
	for row, school := range columns["school"].Numbers {
		if bySchool[school] == nil {
			bySchool[school] = map[string][]float64{}
		}
		label := class.Levels[class.Codes[row]]
		bySchool[school][label] = append(bySchool[school][label], columns["log_score"].Numbers[row])
	}
	delete(bySchool, 14)
	var differences, pupils []float64
	for _, scores := range bySchool {
		differences = append(differences, stat.Mean(scores["small"], nil)-stat.Mean(scores["regular"], nil))
		pupils = append(pupils, float64(len(scores["small"])+len(scores["regular"])+len(scores["regular+aide"])))
	}
	return stat.Mean(differences, pupils)
}

func TestClustersWidenTheInterval(t *testing.T) {
	heavy(t)
	spec := schemas.NewSpec()
	spec.Input, spec.Treatment, spec.Control, spec.Outcome = shareddata.Path(t, "bruhn2016.csv"), "treatment", "0", "outcome.test.score"
	spec.Covariates, spec.Exclude, spec.Learner, spec.MaxGroups, spec.Groups = []string{"*"}, []string{"school"}, "linear", 2, []int{2}
	byRow, _ := analyze(t, spec)
	spec.Cluster = "school"
	bySchool, dir := analyze(t, spec)
	width := func(s *schemas.Summary) float64 { return s.AverageEffects[0].Upper - s.AverageEffects[0].Lower }
	t.Logf("widths %.3f by row, %.3f by school", width(byRow), width(bySchool))
	if width(bySchool) < 1.5*width(byRow) || bySchool.Clusters != 851 || !warned(bySchool.Warnings, "clustered_target") {
		t.Errorf("widths %v by row and %v by %d schools", width(byRow), width(bySchool), bySchool.Clusters)
	}
	columns, foldOf := columnsOf(t, dir, "scores"), map[string]float64{}
	for i, code := range columns["cluster"].Codes {
		school, fold := columns["cluster"].Levels[code], columns["fold"].Numbers[i]
		if earlier, ok := foldOf[school]; ok && earlier != fold {
			t.Fatalf("school %s is in two folds", school)
		}
		foldOf[school] = fold
	}
	if len(foldOf) != 851 {
		t.Errorf("the scores name %d schools", len(foldOf))
	}
}
