package results

import (
	"bytes"
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/schemas"
)

func TestRowsComeBackAsStructsWithTheColumnsThatHaveNoField(t *testing.T) {
	var c Columns
	c.Add("mu_a_b", arrow.FLOAT64, []float64{1.5, 2})
	c.Add("k", arrow.INT32, columnar.Nullable{Values: []int32{2, 0}, Null: []bool{false, true}})
	c.Add("membership_1", arrow.FLOAT64, []float64{0.25, math.NaN()})
	c.Add("membership_2", arrow.FLOAT64, []float64{0.75, math.NaN()})
	c.Add("best_arm", arrow.STRING, Labels([]int32{0, -1}, []string{" NA "}))
	c.Add("new_count", arrow.INT64, []int64{7, 8})
	c.Add("new_flag", arrow.BOOL, []bool{true, false})
	c.Add("new_text", arrow.STRING, []string{"1.0", ""})
	var file bytes.Buffer
	if err := Write(&file, map[string]any{"arm_columns": map[string]string{"A b": "a_b"}}, &c, &c); err != nil {
		t.Fatal(err)
	}
	read, metadata, err := Read(file.Bytes())
	if err != nil || read.Rows() != 4 || !slices.Equal(read.Fields(), c.Fields()) {
		t.Fatalf("read %+v, with the error %v", read, err)
	}
	batch, err := read.Batch(json.RawMessage(metadata))
	if err != nil {
		t.Fatal(err)
	}
	decoder, err := NewDecoder[schemas.RowAssignment](batch.Schema())
	if err != nil {
		t.Fatal(err)
	}
	want := []schemas.RowAssignment{{
		Mu: map[string]float64{"A b": 1.5}, K: 2, Memberships: []float64{0.25, 0.75}, BestArm: " NA ",
		Other: schemas.OtherColumns{
			Numbers: map[string]float64{"new_count": 7, "new_flag": 1},
			Labels:  map[string]string{"new_text": "1.0"},
		},
	}, {
		Mu: map[string]float64{"A b": 2},
		Other: schemas.OtherColumns{
			Numbers: map[string]float64{"new_count": 8, "new_flag": 0},
			Labels:  map[string]string{"new_text": ""},
		},
	}}
	for _, columns := range []*Columns{&c, read} {
		for row := range columns.Rows() {
			var got schemas.RowAssignment
			decoder.Decode(columns.Arrays(), row, &got)
			if !reflect.DeepEqual(got, want[row%2]) {
				t.Errorf("row %d is %+v", row, got)
			}
		}
	}
}
