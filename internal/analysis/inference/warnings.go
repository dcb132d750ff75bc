package inference

import (
	"slices"

	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/mixture"
	"github.com/kstar/kstar/schemas"
)

const (
	// tooCoarse is the bias from tiles, in standard errors, that draws a warning.
	tooCoarse = 0.25
	// manyDraws is the share of draws past which a fault in them draws a warning.
	manyDraws = 0.01
)

func (r *Result) warn(list warning.List) { r.Summary.Warnings = append(r.Summary.Warnings, list...) }

// warnOfPath adds the warnings that hold under every band.
func (pt *Point) warnOfPath(r *Result, l Learned) {
	if pt.constant() && !r.detected() {
		r.warn(warning.PredictionsAreConstant())
		return
	}
	if pt.unreliable(r, l) {
		r.warn(warning.PredictionsDoHarm())
	}
	if pt.Coarseness > tooCoarse {
		r.warn(warning.TilesAreCoarse(pt.Tiles.Len(), pt.dims(), len(pt.W), pt.Coarseness))
	}
}

func (r *Result) warnOfSubgroups(s schemas.Subgroups, draws int) {
	if !s.Supported {
		r.warn(warning.ForcedCountShown(s.K))
	}
	if s.SigmaAtFloor && s.K == r.Summary.WorkingK {
		r.warn(warning.ScaleIsAtItsFloor(s.K, s.Sigma))
	}
	if h := slices.IndexFunc(s.Groups, func(g schemas.Group) bool { return g.Share.Estimate < mixture.MinShare }); h >= 0 {
		r.warn(warning.SubgroupIsEmpty(s.K, h+1))
	}
	if float64(s.FlaggedDraws) > manyDraws*float64(draws) {
		r.warn(warning.SubgroupsAreUnstable(s.K, s.FlaggedDraws, draws))
	}
}
