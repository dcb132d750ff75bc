package designs_test

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/kstar/kstar/schemas"
)

// Half the stores have 4 customers and an effect of 2, and half have 64 and no effect. Their rows are
// interleaved, so a store lies in both blocks.
func TestEqualClustersWeighEveryEstimate(t *testing.T) {
	tr := newTrial(t, 1, "arm,y,store,small,inverse")
	for customer := range 64 {
		for store := range 280 {
			treated, small := float64(store%2), float64(store/2%2)
			if size := 64 - 60*small; float64(customer) < size {
				tr.add(armOf(treated), 2*treated*small+float64(customer%2), store, small, 1/size)
			}
		}
	}
	tr.Cluster, tr.Covariates, tr.Learner = "store", []string{"small"}, "linear"
	tr.near("the effect on a customer", tr.analyze().AverageEffects[0].Estimate, 2*4/68.0, 1e-6)

	tr.Weight = "inverse"
	byHand := tr.analyze()
	tr.Weight, tr.EqualClusters = "", true
	s := tr.analyze()
	tr.near("the effect on a store", s.AverageEffects[0].Estimate, 1, 1e-6)
	tr.near("W(1)", s.Path[0].W, 1, 1e-5)
	verdict := verdictOf(s)
	if !strings.Contains(verdict, "280 clusters of equal weight") || messageOf(s.Warnings, "clustered_target") != "" {
		t.Errorf("warnings %v, and the verdict:\n%s", s.Warnings, verdict)
	}
	s.EqualClusters, s.Warnings = false, byHand.Warnings
	if !reflect.DeepEqual(s, byHand) {
		t.Errorf("the summary differs from that under weights of one over the size:\n%+v\n%+v", s, byHand)
	}

	tr.Cluster = ""
	if err := tr.Check(); !errors.Is(err, schemas.ErrInvalid) || !strings.Contains(err.Error(), "--cluster") {
		t.Errorf("got %v, want a call for --cluster", err)
	}
}
