package table

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/fault"
)

type structRow struct {
	Count  *int `beam:"count"`
	Code   float64
	Town   string
	Joined time.Time
	Day    string
	Wait   time.Duration
}

func readStruct(row structRow, column Column) (*Block, error) {
	s, err := OpenStructs(reflect.TypeOf(row), Options{MissingValues: []string{"-999"}})
	if err != nil {
		return nil, err
	}
	if _, err := s.Want(column); err != nil {
		return nil, err
	}
	return s.Read(row)
}

func TestAStructReadsAsATypedFileDoes(t *testing.T) {
	noon := time.Date(1970, 1, 3, 13, 0, 0, 0, time.FixedZone("", 3600))
	for _, c := range []struct {
		row    structRow
		column Column
		want   string
	}{
		{structRow{Count: new(4)}, Column{Name: "count"}, "[4] []"},
		{structRow{}, Column{Name: "count"}, "[NaN] []"},
		{structRow{Count: new(-999)}, Column{Name: "count"}, "[NaN] []"},
		{structRow{Code: 7}, Column{Name: "Code", Categorical: true}, "[] [7]"},
		{structRow{Town: " Lyon "}, Column{Name: "Town", Categorical: true}, "[] [Lyon]"},
		{structRow{}, Column{Name: "Town", Categorical: true}, "[] []"},
		{structRow{Joined: noon}, Column{Name: "Joined", Date: true}, "[2.5] []"},
		{structRow{}, Column{Name: "Joined", Date: true}, "[NaN] []"},
		{structRow{Day: "1970-01-11"}, Column{Name: "Day", Date: true}, "[10] []"},
		{structRow{Wait: time.Minute}, Column{Name: "Wait", Seconds: true}, "[60] []"},
		{structRow{Wait: 5}, Column{Name: "Wait"}, "[5] []"},
	} {
		block, err := readStruct(c.row, c.column)
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(block.Columns[0].Numbers, block.Columns[0].Levels); got != c.want {
			t.Errorf("%+v as %+v is %s, want %s", c.row, c.column, got, c.want)
		}
	}
}

func TestAStructThatCouldBeMisreadIsRefused(t *testing.T) {
	for _, c := range []struct {
		row    structRow
		column Column
		want   string
	}{
		{structRow{Code: 45000}, Column{Name: "Code", Date: true}, "needs a time.Time"},
		{structRow{}, Column{Name: "Code", Seconds: true, Duration: true}, "needs a time.Duration"},
		{structRow{Town: "1,234"}, Column{Name: "Town"}, "needs a number"},
		{structRow{}, Column{Name: "Joined"}, "needs a number"},
		{structRow{Day: "01/02/2024"}, Column{Name: "Day", Date: true}, "write a date as"},
		{structRow{Day: "19000"}, Column{Name: "Day", Date: true}, "write a date as"},
		{structRow{Code: math.Inf(1)}, Column{Name: "Code"}, "infinite"},
	} {
		if _, err := readStruct(c.row, c.column); !errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v as %+v gave %v", c.row, c.column, err)
		}
	}
}

func TestABatchReadsAsATypedFileDoes(t *testing.T) {
	coded := &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String}
	for _, c := range []struct {
		kind   arrow.DataType
		cells  string
		column Column
		want   string
	}{
		{coded, `["b", null, "a", "b"]`, Column{Categorical: true}, "[] [0 -1 1 0] [b a]"},
		{coded, `["1970-01-11", null, "1970-01-03", "1970-01-11"]`, Column{Date: true}, "[10 NaN 2 10] [] []"},
		{arrow.FixedWidthTypes.Date32, `["1970-01-11", null]`, Column{Date: true}, "[10 NaN] [] []"},
		{arrow.FixedWidthTypes.Duration_ms, `[1500]`, Column{Seconds: true, Duration: true}, "[1.5] [] []"},
		{&arrow.Decimal128Type{Precision: 5, Scale: 2}, `["49.50"]`, Column{}, "[49.5] [] []"},
		{arrow.Null, `[null]`, Column{Date: true}, "[NaN] [] []"},
		{arrow.FixedWidthTypes.Date32, `["1970-01-11"]`, Column{}, "needs a number"},
		{arrow.FixedWidthTypes.Duration_ms, `[1500]`, Column{}, "needs a number"},
	} {
		values, _, err := array.FromJSON(columnar.Memory, c.kind, strings.NewReader(c.cells))
		must(0, err)
		batch := columnar.Batch(values.Len(), []string{"x"}, []arrow.Array{values}, nil)
		elements := OpenBatches(batch.Schema(), Options{})
		c.column.Name = "x"
		_, err = elements.Want(c.column)
		got := fmt.Sprint(err)
		if err == nil {
			column := must(elements.Read(batch)).Columns[0]
			got = fmt.Sprint(column.Numbers, column.Codes, column.Levels)
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s of the type %v gave %s, want %s", c.cells, c.kind, got, c.want)
		}
	}
}
