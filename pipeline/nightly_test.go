package pipeline_test

import (
	"fmt"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/output/model"
)

// batch returns a sheet of some of the rows.
func (s *sheet) batch(rows ...int) *sheet {
	part := &sheet{Spec: s.Spec, t: s.t, rows: len(rows), columns: map[string][]string{}}
	for name, cells := range s.columns {
		part.fill(name, func(i int) any { return cells[rows[i]] })
	}
	return part
}

// checkBatches checks that small batches get what their rows get when the whole sheet is assigned.
func (s *sheet) checkBatches(batches ...[]int) {
	s.t.Helper()
	whole, err := s.assign()
	check(s.t, err)
	for _, rows := range batches {
		dir, err := s.batch(rows...).assign()
		check(s.t, err)
		for _, name := range []string{"mu_control", "mu_mail", "priority", "segment"} {
			got, want := s.numbersIn(dir, name), s.numbersIn(whole, name)
			for i, row := range rows {
				near(s.t, fmt.Sprint(name, " of row ", row), got[i], want[row], 1e-12)
			}
		}
		source, err := table.Open(s.t.Context(), dir, table.Options{})
		check(s.t, err)
		if _, layout, err := source.ReadAll(s.t.Context(), []table.Want{{Name: "id", As: table.Label}}); err != nil ||
			layout.Columns[0].Integer {
			s.t.Errorf("the ids of rows %v are not text, as those of the whole sheet are: %v", rows, err)
		}
	}
}

// nightlySheet has columns that its first two rows leave in doubt.
func nightlySheet(t *testing.T) *sheet {
	s := newSheet(t, 600, 2)
	s.fill("id", func(i int) any { return fmt.Sprint([]string{"", "", "C"}[i%3], i) })
	s.fill("basket", func(i int) any { return []string{"41.041", "7", "12.5"}[i%3] })
	s.fill("joined", func(i int) any { return fmt.Sprintf("%02d/03/2024", 1+i%28) })
	s.fill("market", func(i int) any { return []string{"NA", "US", "DE", "FR", "IT"}[i%5] })
	s.fill("postage", func(i int) any { return []string{"1.125", "1", "0.5"}[i%3] })
	s.outcomeFollows(func(i int) int { return i%3 + i%28/7 + i%5 + i%2*(i%28/14)*5 })
	s.UnitID, s.Costs = "id", "mail=postage"
	return s
}

func TestSmallBatchesAreAssignedAsTheWholeTableIs(t *testing.T) {
	s := nightlySheet(t)
	s.analyze()
	s.checkBatches([]int{0}, []int{0, 1})
}

// The assigner is what transforms.Apply calls for each row.
func TestStructsOfStringsAreAssignedAsTheirFileIs(t *testing.T) {
	type row struct{ X, Basket, Joined, Market, Postage, Tier string }
	s := nightlySheet(t).fill("tier", func(i int) any { return []string{"NULL", "Gold", "Silver", "Gold"}[i%5%4] })
	s.analyze()
	whole, err := s.assign()
	check(t, err)
	files, err := model.Read(t.Context(), s.Output)
	check(t, err)
	m, err := files.Parse(s.Output)
	check(t, err)
	assigner, err := m.NewAssigner(reflect.TypeFor[row](), 0)
	check(t, err)
	c := s.columns
	for i, want := range s.numbersIn(whole, "mu_mail")[:30] {
		texts := row{c["x"][i], c["basket"][i], c["joined"][i], c["market"][i], c["postage"][i], c["tier"][i]}
		got, err := assigner.Assign(texts)
		check(t, err)
		near(t, fmt.Sprint("the prediction of row ", i), got.Mu["mail"], want, 1e-12)
	}
}

func TestPredictionsAndRulesKeepTheOptionsOfTheAnalysis(t *testing.T) {
	s := nightlySheet(t)
	s.fill("m0", func(i int) any { return []string{"1.206", "998", "1.100"}[i%3] })
	s.fill("m1", func(i int) any { return []string{"1.306", "999", "1.050"}[i%3] })
	s.Predictions, s.Decimal = "control=m0,mail=m1", "m0=comma,m1=comma"
	s.analyze()
	s.checkBatches([]int{0}, []int{0, 1})
	dir, err := s.batch(0).assign()
	check(t, err)
	near(t, "the prediction", s.numbersIn(dir, "mu_mail")[0], 1306, 0)
}

func TestFormat1ModelTakesThreeDecimalsBesideWholeNumbers(t *testing.T) {
	s, stored := format1Rows(t).batch(0, 1), filepath.Join(format1, "result", "model")
	predict := func(distances ...string) float64 {
		_, dir, err := assign(t, stored, s.fill("km_to_store", func(i int) any { return distances[i] }).save())
		check(t, err)
		return s.numbersIn(dir, "mu_holdout")[0]
	}
	near(t, "the prediction", predict("41.041", "7"), predict("41.0410", "7"), 0)
}
