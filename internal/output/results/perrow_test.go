package results

import (
	"slices"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

func TestAnIDThatGivesWaySaysSo(t *testing.T) {
	for _, name := range []string{"segment", "Priority", "count", "mu_a"} {
		id := NewID(table.Column{Name: name})
		if said := id.Warnings(); len(said) != 1 || !strings.Contains(said[0].Message, `"`+id.Column+`"`) {
			t.Errorf("%q is written as %q, with the warnings %v", name, id.Column, said)
		}
	}
	if said := slices.Concat(NewID(table.Column{Name: "customer"}).Warnings(), ID{}.Warnings()); said != nil {
		t.Errorf("got %v", said)
	}
}

func TestAColumnWhoseNameIsNotReservedGivesWayToTheID(t *testing.T) {
	naming := Naming{ID: NewID(table.Column{Name: "Posterior_1_a"}), Forms: map[string][]string{"N_ARM": {"1_a", "1_b"}}}
	columns := naming.Columns(schemas.ScoreSchema, Values{
		"posterior_N_ARM": [][]float64{{0.5}, {1.5}}, "ID": Labels([]int32{0}, []string{"x"}), "row": []int64{0},
	})
	got := dense.Map(columns.Fields(), func(field columnar.Field) string { return field.Name })
	if want := []string{"row", "Posterior_1_a", "kstar_posterior_1_a", "posterior_1_b"}; !slices.Equal(got, want) {
		t.Errorf("the columns are %q", got)
	}
	if columns.Cell(1, 0) != "x" || columns.Cell(2, 0) != 0.5 {
		t.Errorf("the id is %v, and the draw %v", columns.Cell(1, 0), columns.Cell(2, 0))
	}
}
