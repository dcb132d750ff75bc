package table

import (
	"errors"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/stored"
)

// recorded returns the options of a model whose analysis had a numeric column x.
func recorded(rules Rules, n Notation) Options {
	return Options{Rules: rules, Earlier: []Column{{Name: "x", Notation: n}}}
}

// history is a column that an analysis settles from a few of its values, or from its options.
type history struct {
	name, delimiter string
	values          []string
	options         Options
	want            string
}

func histories() []history {
	list := strings.Fields
	return []history{
		{"points", ",", list("41.041 7 2.5 1.206"), Options{}, "41.041 7 2.5 1.206"},
		{"points and tabs", "\t", list("41.041 7 2.5"), Options{}, "41.041 7 2.5"},
		{"points and semicolons", ";", list("41.041 7 2.5"), Options{}, "41.041 7 2.5"},
		{"commas", ";", list("41,041 7 2,5"), Options{}, "41.041 7 2.5"},
		{"points for thousands", ";", list("1.206 998 1.206.000"), Options{}, "1206 998 1206000"},
		{"commas for thousands", ",", list(`"1,206" 998 "1,206.5"`), Options{}, "1206 998 1206.5"},
		{"a stated mark", ",", list("1.206 998"), Options{Decimal: "x=comma"}, "1206 998"},
		{"day first", ",", list("01/02/1970 13/01/1970 02/01/1970"), Options{}, "31 12 1"},
		{"month first", ",", list("01/02/1970 01/13/1970 02/01/1970"), Options{}, "1 12 31"},
		{"a stated order", ",", list("01/02/1970 02/01/1970"), Options{DateOrder: "dmy"}, "31 1"},
		{"month first with points", ",", list("01.02.1970 01.13.1970"), Options{DateOrder: "mdy"}, "1 12"},
		{"a stated century", ",", list("1/1/68 1/13/70"), Options{LatestYear: 2000}, "-731 12"},
		{"stated hours", ",", list("45:10 08:45"), Options{Clock: "hh:mm"}, "162600 31500"},
		{"stated minutes", ",", list("45:10 08:45"), Options{Clock: "mm:ss"}, "2710 525"},
		{"labels with commas", ";", list("0,5 1,125 007"), Options{}, ""},
		{"labels that keep commas", ";", list("0,5 1,5 other more"), Options{}, "<0,5> <1,5> <other> <more>"},
		{"NA as a code", ",", list("US NA DE"), Options{}, "<US> <NA> <DE>"},
		{"NA as missing", ",", list("US NA Other"), Options{}, "<US> _ <Other>"},
	}
}

// analyze reads all the values, and returns them with the want and the options for new rows.
func (h history) analyze(t *testing.T) ([]string, Want, Options) {
	t.Helper()
	want := Want{Name: "x"}
	if h.want == "" {
		want.As = Label
	}
	block, layout, err := read(t, oneFile(t, "t.csv", column(h.delimiter, h.values...)), h.options, want)
	if err != nil || h.want != "" && show(block) != "x: "+h.want {
		t.Fatalf("%s: got %v, %v; want %s", h.name, block, err, h.want)
	}
	if want.As = Number; layout.Columns[0].Categorical {
		want.As = Label
	}
	return cells(block.Columns[0]), want, shipped(Options{Rules: AsRecorded, Earlier: layout.Columns})
}

func TestAnyBatchReadsAsTheAnalysisDid(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, h := range histories() {
		all, want, options := h.analyze(t)
		for batch := range 12 {
			rows := []int{batch}
			if batch >= len(all) {
				rows = random.Perm(len(all))[:2]
			}
			var values, right []string
			for _, row := range rows {
				values, right = append(values, h.values[row]), append(right, all[row])
			}
			block, _, err := read(t, oneFile(t, "t.csv", column(h.delimiter, values...)), options, want)
			if err != nil || !reflect.DeepEqual(cells(block.Columns[0]), right) {
				t.Errorf("%s: %q gave %v, %v; want %s", h.name, values, block, err, right)
			}
		}
	}
}

func readLone(o Options, c Column, value string) (string, error) {
	convert := (&Source{Options: o}).loneConverter(c, stored.Field{Name: c.Name, Kind: stored.String})
	out := convert.start(1)
	batch := &stored.Batch{Values: stored.Values{Bytes: [][]byte{[]byte(value)}}}
	if _, explain := convert.put(batch, 0); explain != nil {
		return "", explain("a row")
	}
	return cells(*out)[0], nil
}

func TestALoneStringReadsAsTheAnalysisDid(t *testing.T) {
	for _, h := range histories() {
		all, _, options := h.analyze(t)
		was := options.Earlier[0]
		for row, value := range h.values {
			column := Column{Name: "x", Categorical: was.Categorical, Date: was.Date}
			if got, err := readLone(options, column, strings.Trim(value, `"`)); err != nil || got != all[row] {
				t.Errorf("%s: %s gave %s, %v; want %s", h.name, value, got, err, all[row])
			}
		}
	}
	for value, date := range map[string]bool{"1,206": false, "2024-01-31": false, "01/02/2024": true, "19000": true} {
		if got, err := readLone(Options{}, Column{Name: "x", Date: date}, value); !errors.Is(err, fault.ErrInvalid) {
			t.Errorf("%s gave %s, %v; want a refusal", value, got, err)
		}
	}
}

func TestTypedFractionsSettleThePoint(t *testing.T) {
	_, layout, err := read(t, oneFile(t, "t.parquet", parquetOf("x", []float64{2.5, 7})), Options{})
	if err != nil {
		t.Fatal(err)
	}
	options := Options{Rules: AsRecorded, Earlier: layout.Columns}
	textCase{text: column(",", "41.041", "7"), options: options, table: "x: 41.041 7"}.run(t, "t.csv")
}

func TestNewRowsFromAnotherExport(t *testing.T) {
	german := recorded(AsRecorded, Notation{Decimal: ",", Delimiter: ";", DateOrder: "dmy"})
	both := german
	both.Earlier = append([]Column{{Name: "w", Notation: german.Earlier[0].Notation}}, german.Earlier...)
	stated := german
	stated.Decimal = "point"
	dollars, percent := recorded(AsRecorded, Notation{Unit: "$"}), recorded(AsRecorded, Notation{Unit: "%"})
	for _, c := range []textCase{
		{name: "the column shows it", text: column(";", "41.041", "2.5"), options: german, table: "x: 41.041 2.5"},
		{name: "another column does", text: "w;x\n2.5;41.041\n", options: both, refusal: says("--decimal")},
		{name: "the delimiter does", text: column(",", "41.041"), options: german, refusal: says("--decimal")},
		{name: "an option does", text: column(";", "41.041"), options: stated, table: "x: 41.041"},
		{name: "another name", text: "i; X\n0;41.041\n", options: german, table: "X: 41041"},
		{name: "another order", text: column(";", "01/13/1970", "01/02/1970"), options: german, table: "x: 12 1",
			note: "pass --date-order mdy"},
		{name: "another currency", text: column(",", "€5"), options: dollars, refusal: says(`"€5"`, "was in $")},
		{name: "no currency", text: column(",", "5"), options: dollars, table: "x: 5"},
		{name: "no percent sign", text: column(",", "5"), options: percent, table: "x: 5", note: "must come as 0.05"},
	} {
		c.run(t, "t.csv")
	}
}

func TestOlderModelsReadAsTheirReleases(t *testing.T) {
	batch := column(",", "41.041", "7")
	for _, c := range []textCase{
		{name: "release 1", text: batch, options: Options{Rules: Release1}, table: "x: 41.041 7", note: "decimals"},
		{name: "release 1 and commas", text: "w;x\n0,5;41,041\n1;7\n", options: Options{Rules: Release1},
			table: "x: 41.041 7", note: "decimals"},
		{name: "release 2", text: batch, options: Options{Rules: Release2}, refusal: says("--decimal")},
	} {
		c.run(t, "t.csv")
	}
}

func TestDatesWithPoints(t *testing.T) {
	mdy := Options{DateOrder: "mdy"}
	for _, c := range []textCase{
		{name: "by custom", text: column(",", "08.01.2024"), table: days("2024-01-08")},
		{name: "stated", text: column(",", "08.01.2024"), options: mdy, table: days("2024-08-01"),
			note: `"08.01.2024" is 2024-08-01`},
		{name: "stated and shown", text: column(",", "08.01.2024", "08.13.2024"), options: mdy,
			table: days("2024-08-01", "2024-08-13")},
		{name: "shown alone", text: column(",", "08.01.2024", "08.13.2024"), refusal: says("pass --date-order mdy")},
		{name: "stated wrongly", text: column(",", "08.01.2024", "13.01.2024"), options: mdy,
			refusal: says(`"13.01.2024" in row 2`, "no date under")},
	} {
		c.run(t, "t.csv")
	}
}
