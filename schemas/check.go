package schemas

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/text/suggest"
	"github.com/kstar/kstar/internal/text/syntax"
	"github.com/kstar/kstar/kernels/score"
)

// ErrInvalid matches, under errors.Is, every error that a change of the settings or the input
// would mend. The command line exits with 2 on these.
var ErrInvalid = fault.ErrInvalid

// maxTiles bounds --tiles, since a task holds the sums of every tile for several draws.
const maxTiles = 1 << 20

// maxAmount bounds costs and the outcome's worth, so that their products and squares stay finite.
const maxAmount = 1e50

// Check returns the first fault in the settings that shows without reading the input.
// It does not require Input or Output, which not every use of a Spec has.
func (s Spec) Check() error {
	if len(s.Covariates) == 0 && s.Predictions == "" {
		return fault.Invalid("--covariates is required: name the columns measured before treatment, " +
			"pass '*' for all other columns, or give your own --predictions")
	}
	if len(s.Covariates) == 0 && s.Propensity == "estimate" {
		return fault.Invalid("--propensity estimate needs --covariates to estimate from")
	}
	return cmp.Or(s.Design.check(), s.Learning.check(), s.Inference.check(), s.Execution.check(),
		s.checkHorizon(), s.checkAdjustOnly())
}

// Check returns the first fault in the settings that shows without reading the scores.
func (s InferSpec) Check() error {
	return cmp.Or(required("scores", s.Scores), required("output", s.Output), s.Inference.check(), s.Execution.check())
}

// Check returns the first fault in the settings that shows without reading the model.
func (s AssignSpec) Check() error {
	if !(s.Explore >= 0 && s.Explore <= 1) {
		return fault.Invalid("--explore is %v; give a share from 0 to 1 (0.1, not 10)", s.Explore)
	}
	return cmp.Or(required("model", s.Model), required("input", s.Input), required("output", s.Output), s.check())
}

func (d Design) check() error {
	if err := cmp.Or(required("treatment", d.Treatment), required("control", d.Control), required("outcome", d.Outcome)); err != nil {
		return err
	}
	if d.CapOutcome != 0 && !(d.CapOutcome >= 0.5 && d.CapOutcome < 1) {
		return fault.Invalid("--cap-outcome is %v; give a quantile from 0.5 up to but not 1 (0.999, not 99.9 or an amount)", d.CapOutcome)
	}
	if len(d.AlsoOutcomes) > MaxAlsoOutcomes {
		return fault.Invalid("--also-outcomes names %d columns; give up to %d", len(d.AlsoOutcomes), MaxAlsoOutcomes)
	}
	if d.EqualClusters && d.Cluster == "" {
		return fault.Invalid("--equal-clusters needs --cluster: name the column of the units that are to count equally")
	}
	if d.Strata != "" && d.Propensity != "shares" {
		return fault.Invalid("--strata says where to take the arm shares, so it needs --propensity shares; drop one of the two")
	}
	if !strings.Contains(d.Propensity, "=") {
		return oneOf("propensity", d.Propensity, "shares", "estimate", "LABEL=VALUE,...")
	}
	_, err := pairs("propensity", d.Propensity)
	return err
}

func (l Learning) check() error {
	_, err := pairs("predictions", l.Predictions)
	return cmp.Or(
		oneOf("learner", l.Learner, "auto", "super", "linear"),
		within("folds", l.Folds, 2, MaxFolds),
		within("repeats", l.Repeats, 0, MaxRepeats),
		within("max-train-rows", cmp.Or(l.MaxTrainRows, 100), 100, MaxTrainCells),
		err,
		l.checkDraws(),
	)
}

func (l Learning) checkDraws() error {
	switch {
	case l.PredictionDraws != "" && l.Predictions == "":
		return fault.Invalid("--prediction-draws needs --predictions: give the posterior means there")
	case l.NuisanceDraws != 0 && (l.Learner != "linear" || l.Predictions != ""):
		return fault.Invalid("--nuisance-draws needs --learner linear and no --predictions: " +
			"for any other model, pass its draws as --prediction-draws")
	}
	_, err := pairs("prediction-draws", l.PredictionDraws)
	return cmp.Or(err, within("nuisance-draws", cmp.Or(l.NuisanceDraws, 2), 2, MaxDrawnPredictions/2))
}

func (n Inference) check() error {
	faults := []error{
		within("draws", n.Draws, 20, MaxDraws),
		within("max-groups", n.MaxGroups, 2, MaxGroups),
		within("tiles", n.Tiles, -1, maxTiles),
		oneOf("band", n.Band, Recentred, "paper", "fieller"),
		oneOf("goal", cmp.Or(n.Goal, Maximize), Maximize, Minimize),
		fraction("alpha", n.Alpha), fraction("working-gamma", n.WorkingGamma),
		notNegative("sigma", n.Sigma), notNegative("min-effect-gap", n.MinEffectGap),
		notNegative("outcome-value", n.OutcomeValue), notNegative("budget", n.Budget),
		n.checkMatrices(), n.checkCosts(), n.checkRedemptionCosts(),
	}
	if n.Tiles > 0 && n.Tiles < 4*n.MaxGroups {
		faults = append(faults, fault.Invalid("--tiles %d is too few for %d groups; pass 0 for the exact path, or leave it unset", n.Tiles, n.MaxGroups))
	}
	if len(n.Gamma) == 0 {
		faults = append(faults, fault.Invalid("--gamma is empty: give at least one fraction, such as 0.8"))
	}
	for _, gamma := range n.Gamma {
		faults = append(faults, fraction("gamma", gamma))
	}
	for _, k := range n.Groups {
		if k < 1 || k > n.MaxGroups {
			faults = append(faults, fault.Invalid("--groups %d is outside 1 to %d; lower it or raise --max-groups", k, n.MaxGroups))
		}
	}
	return cmp.Or(faults...)
}

func (n Inference) checkMatrices() error {
	if n.Metric != "" {
		if _, err := syntax.Matrix(n.Metric); err != nil {
			return fault.Invalid("--metric must be a matrix such as '1,0;0,4': %v", err)
		}
	}
	names := slices.Concat([]string{"contrasts", "anchored", "profile"}, score.NonlinearNames())
	if slices.Contains(names, n.Feature) || !strings.ContainsAny(n.Feature, "0123456789") {
		return oneOf("feature", n.Feature, append(names, "a matrix")...)
	}
	if _, err := syntax.Matrix(n.Feature); err != nil {
		return fault.Invalid("--feature must be a name, or a matrix such as '-1,1,0;-1,0,1': %v", err)
	}
	return nil
}

func (n Inference) checkCosts() error {
	costs, err := pairs("costs", n.Costs)
	if err != nil {
		return err
	}
	for _, cost := range costs {
		number, err := syntax.Number(cost.Value)
		if err != nil && !strings.ContainsFunc(cost.Value, unicode.IsLetter) {
			return fault.Invalid("--costs of arm %q: %v; give a number or the name of a column", cost.Label, err)
		}
		if math.Abs(number) > maxAmount {
			return fault.Invalid("--costs of arm %q is %v, too large to square: change its unit", cost.Label, number)
		}
	}
	if v := n.OutcomeValue; v > maxAmount || v > 0 && v < 1/maxAmount {
		return fault.Invalid("--outcome-value is %v, too far from 1 to compute with: change the unit of money", v)
	}
	return nil
}

func (n Inference) checkRedemptionCosts() error {
	costs, err := pairs("redemption-costs", n.RedemptionCosts)
	if err != nil {
		return err
	}
	if len(costs) > 0 && n.OutcomeValue == 0 {
		return fault.Invalid("--redemption-costs are money, so they need --outcome-value: give the worth of one unit " +
			"of the outcome before the voucher, such as the margin on a purchase, or 1 if the outcome is money")
	}
	for _, cost := range costs {
		if number, err := syntax.Number(cost.Value); err != nil || !(number >= 0 && number <= maxAmount) {
			return fault.Invalid("--redemption-costs of arm %q is %q: give the money that is paid for each unit of "+
				"outcome, as one number that is zero or more", cost.Label, cost.Value)
		}
	}
	return nil
}

func (e Execution) check() error {
	return cmp.Or(within("workers", e.Workers, 0, 1024), within("shards", e.Shards, 0, MaxDraws))
}

func required(name, value string) error {
	if value == "" {
		return fault.Invalid("--%s is required: pass it as a flag or set it in the job file", name)
	}
	return nil
}

func oneOf(name, value string, valid ...string) error {
	if slices.Contains(valid, value) {
		return nil
	}
	return fault.Invalid("--%s %q is unknown%s; use one of: %s", name, value, suggest.Hint(value, valid), strings.Join(valid, ", "))
}

func within(name string, value, low, high int) error {
	if value < low || value > high {
		return fault.Invalid("--%s is %d; give a number from %d to %d", name, value, low, high)
	}
	return nil
}

func fraction(name string, value float64) error {
	if value > 0 && value < 1 {
		return nil
	}
	return fault.Invalid("--%s is %v; give a fraction strictly between 0 and 1 (0.05, not 5)", name, value)
}

func notNegative(name string, value float64) error {
	if value >= 0 && !math.IsInf(value, 0) {
		return nil
	}
	return fault.Invalid("--%s is %v; give a positive, finite number", name, value)
}

func pairs(name, text string) ([]syntax.Pair, error) {
	parsed, err := syntax.Pairs(text)
	if err != nil {
		return nil, fault.Invalid("--%s: %v", name, err)
	}
	return parsed, nil
}
