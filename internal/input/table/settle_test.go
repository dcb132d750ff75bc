package table

import (
	"math"
	"strings"
	"testing"
)

// column returns a file in which x has the given values, after a column of row numbers.
func column(delimiter string, values ...string) string {
	return "i" + delimiter + "x\n0" + delimiter + strings.Join(values, "\n0"+delimiter) + "\n"
}

var (
	asNumber = []Want{{Name: "x", As: Number}}
	asLabel  = []Want{{Name: "x", As: Label}}
)

func TestNumbersInText(t *testing.T) {
	many := "i,x\n" + counting(100, "0,%d.5")
	for _, c := range []textCase{
		{name: "missing", text: column(",", "1", "NA", "NULL", `\N`, "n/a", "#N/A", "NaN", "", `"NA"`), table: "x: 1 _ _ _ _ _ _ _ _"},
		{name: "None", text: column(",", "1", "None"), table: "x: 1 _", note: `"None" in 1 row,`},
		{name: "truth", text: column(",", "TRUE", "false", "Yes", "no", "NA"), table: "x: 1 0 1 0 _"},
		{name: "letters as an outcome", text: column(",", "t", "f", "Y", "N"), wants: asNumber, table: "x: 1 0 1 0"},
		{name: "letters as a covariate", text: column(",", "F", "F"), table: "x: <F> <F>"},
		{name: "integers until late", text: "i,x\n" + counting(70_000, "0,%d") + "0,0.5\n", table: "69999 0.5"},
		{name: "word in an outcome", text: column(",", "1", "maybe"), wants: asNumber, refusal: says(`"x"`, `"maybe" in row 2 (line 3)`, "t.csv")},
		{name: "infinite", text: column(",", "1", "-Inf"), refusal: says(`"x"`, "infinite", "row 2", "t.csv")},
		{name: "overflow", text: column(",", "1", "1e999"), refusal: says("infinite", "row 2")},
		{name: "stray word", text: many + "0,unknown\n", refusal: says(`"unknown" in row 101 (line 102)`, "--missing-values", "--categorical")},
		{name: "stray word in most rows", text: many + strings.Repeat("0,?\n", 300), refusal: says(`"?"`)},
		{name: "stated missing", text: many + "0,?\n0,-999.0\n0,NA\n", options: Options{MissingValues: []string{"?", "-999"}}, table: "99.5 _ _ _"},
		{name: "stray comma", text: many + "0,\"12,5\"\n", refusal: says(`"12,5" in row 101`)},
		{name: "stray comma or thousand", text: many + "0,\"1,234\"\n", refusal: says(`"1,234"`, "--decimal")},
		{name: "stray currency", text: many + "0,$5\n", refusal: says(`"$5" in row 101`)},
		{name: "few numbers and a word", text: column(",", "1", "2", "3+"), table: "<1> <2> <3+>", note: `"3+"`},
		{name: "units", text: "i,x\n" + counting(30, "0,%d.5 kg"), table: "<29.5 kg>", note: "units"},
		{name: "hexadecimal is no number", text: column(",", "0x1p2", "1_000"), table: "<0x1p2> <1_000>"},
		{name: "percent", text: column(",", "7.1%", "0", "-50 %"), table: "x: 0.071 0 -0.5", note: "fractions"},
		{name: "thousands", text: column("\t", "1,234.5", "1,000", "12,34,567", "1 000", "1'000"), table: "x: 1234.5 1000 1234567 1000 1000"},
		{name: "German thousands", text: column(";", "1.234,5 €", "1.000 €", "0,25 €"), table: "x: 1234.5 1000 0.25"},
		{name: "three decimals", text: column(",", "1.234", "5.678"), table: "x: 1.234 5.678", note: "--decimal 'x=comma'"},
		{name: "point either way", text: column(";", "1.234", "987"), refusal: says(`"1.234"`, "line 2", "--decimal")},
		{name: "comma either way", text: column(",", `"1,234"`, "987"), refusal: says(`"1,234"`, "--decimal")},
		{name: "stated comma", text: column(";", "1.234", "987"), options: Options{Decimal: "comma"}, table: "x: 1234 987"},
		{name: "stated point", text: column(";", "1.234", "1,234"), options: Options{Decimal: "."}, table: "x: 1.234 1234"},
		{name: "stated wrongly", text: column(";", "1,5"), options: Options{Decimal: "."}, refusal: says(`"1,5"`, "--decimal point")},
		{name: "point from another column", text: "w,x\n0.5,\"1,234\"\n", table: "x: 1234"},
		{name: "comma from another column", text: "w;x\n0,5;1,234\n", table: "x: 1.234", note: "--decimal 'x=point'"},
		{name: "list of codes", text: "w,x\n0.5,\"1,2\"\n", refusal: says(`"1,2"`, "--categorical")},
	} {
		c.run(t, "t.csv")
	}
}

func TestDatesInText(t *testing.T) {
	for _, c := range []textCase{
		{name: "ISO", text: column(",", "1970-01-03", "1970-01-02T12:00:00Z", "1970-01-02 08:00+02", "1970-01-02 06:00:00.000 UTC"), table: "x: 2 1.5 1.25 1.25"},
		{name: "names", text: column(";", "2 Feb 1970", "February 2, 1970", "02-FEB-70", "1970/2/2 6:00 PM"),
			table: "x: 32 32 32 32.75", note: "read as 1970"},
		{name: "day first", text: column(",", "01/02/1970", "13/01/1970"), table: "x: 31 12"},
		{name: "month first", text: column(",", "1/2/70", "1/13/70"), table: "x: 1 12", note: `"1/2/70" is 1970-01-02`},
		{name: "dots", text: column(",", "01.02.1970"), table: "x: 31"},
		{name: "either", text: column(",", "01/02/1970"), refusal: says(`"01/02/1970"`, "line 2", "--date-order")},
		{name: "stated", text: column(",", "01/02/1970"), options: Options{DateOrder: "dmy"}, table: "x: 31"},
		{name: "stated wrongly", text: column(",", "13/02/1970"), options: Options{DateOrder: "mdy"}, refusal: says("--date-order mdy")},
		{name: "both", text: column(",", "13/01/1970", "01/13/1970"), refusal: says("line 2", "line 3")},
		{name: "with numbers", text: column(",", "1970-01-03", "45000"), refusal: says("mixes dates")},
		{name: "no such day", text: "i,x\n" + counting(50, "0,20%02d-01-01") + "0,2023-02-29\n", refusal: says(`"2023-02-29"`)},
		{name: "versions", text: column(",", "1.2.10", "3.4.11"), table: "<1.2.10> <3.4.11>"},
	} {
		c.run(t, "t.csv")
	}
}

func TestLabelsInText(t *testing.T) {
	codes := column(",", "US", "NA", "DE")
	for _, c := range []textCase{
		{name: "1 and 1.0", text: column(",", "1", "1.0", "0.00", "1.10", "1.1"), wants: asLabel, table: "<1> <1> <0> <1.10> <1.1>"},
		{name: "1 and 1,0", text: column(";", "1", "1,0", "0,5"), wants: asLabel, table: "<1> <1> <0.5>"},
		{name: "truth", text: column(",", "True", "FALSE", "true"), wants: asLabel, table: "<true> <false> <true>"},
		{name: "leading zeros", text: column(",", "007", "7"), wants: asLabel, table: "<007> <7>"},
		{name: "postal codes", text: column(",", "10001", "02134"), table: "<10001> <02134>", note: "leading zero"},
		{name: "None as an arm", text: column(",", "None", "5", "10"), wants: asLabel, table: "<None> <5> <10>"},
		{name: "None among words", text: column(",", "None", "Gold"), table: "<None> <Gold>"},
		{name: "NA among words", text: column(",", "Gold", "NA"), table: "<Gold> _", note: "--missing-values blank"},
		{name: "NA in quotes", text: column(",", "Gold", `"NA"`), table: "<Gold> <NA>", note: "in quotes"},
		{name: "NA as the control", text: column(",", "Gold", "NA"),
			wants: []Want{{Name: "x", As: Label, Known: []string{"NA"}}}, table: "<Gold> <NA>"},
		{name: "NA as a country", text: codes, table: "<US> <NA> <DE>", note: "--missing-values NA"},
		{name: "NA as a cluster", text: codes, wants: asLabel, refusal: says("line 3", "--missing-values NA", "--missing-values blank")},
		{name: "NA stated missing", text: codes, wants: asLabel, options: Options{MissingValues: []string{"NA"}}, table: "<US> _ <DE>"},
		{name: "NA stated a label", text: codes, wants: asLabel, options: Options{MissingValues: []string{"blank"}}, table: "<US> <NA> <DE>"},
		{name: "case twins", text: column(",", "Email", "email"), wants: asLabel, table: "<Email> <email>", note: "different labels"},
		{name: "typography twins", text: column(",", "O'Hare", "Ｏ’Hare."), table: "<O'Hare> <Ｏ’Hare.>", note: "different labels"},
		{name: "rounded ids", text: column(",", "1.23457E+15"), wants: asLabel, table: "<1.23457E+15>", note: "spreadsheet"},
	} {
		c.run(t, "t.csv")
	}
}

func TestAnUnaskedColumnTroublesNoOne(t *testing.T) {
	wants := []Want{{Name: "w", Unasked: true}, {Name: "x"}}
	for _, c := range []textCase{
		{name: "no note", text: "w,x\n1/13/70,1\n", table: "w: 12 | x: 1"},
		{name: "no error", text: "w,x\n01/02/1970,1\n", table: "w: <01/02/1970> | x: 1"},
		{name: "no mark", text: "w,x\n0.5,\"1,234\"\n", refusal: says("--decimal")},
	} {
		c.wants = wants
		c.run(t, "t.csv")
	}
}

func TestIntegerLabels(t *testing.T) {
	for values, want := range map[string]bool{
		"1 -2 3.0 NA 9223372036854775807": true, "1 007": false, "1 9223372036854775808": false, "1 +2": false, "1 1.5": false, "1 x": false, "-0": false,
	} {
		_, layout, err := read(t, oneFile(t, "t.csv", column(",", strings.Fields(values)...)), Options{}, asLabel...)
		if err != nil || layout.Columns[0].Integer != want {
			t.Errorf("%s: got %+v, %v", values, layout, err)
		}
	}
}

func TestTypedColumns(t *testing.T) {
	x := func(values any) string { return parquetOf("x", values) }
	prices := strings.Fields(counting(30, "%d.5"))
	for _, c := range []textCase{
		{name: "infinite", text: x([]float64{1, math.NaN(), math.Inf(-1)}), refusal: says(`"x"`, "-Inf in row 3 of", "t.parquet")},
		{name: "infinite label", text: x([]float64{1, math.Inf(1)}), wants: asLabel, refusal: says("infinite", "row 2")},
		{name: "float labels", text: x([]float64{1, 0.5, math.Copysign(0, -1), 1e15}), wants: asLabel, table: "<1> <0.5> <0> <1000000000000000>"},
		{name: "sentinel", text: x([]int32{1, -999}), options: Options{MissingValues: []string{"-999"}}, table: "x: 1 _"},
		{name: "strings", text: x([]string{"NA", " a ", "", "\xff"}), table: "<NA> <a> _ <0xff>"},
		{name: "yes and no", text: x([]string{"yes", "No"}), table: "x: 1 0"},
		{name: "dates as strings", text: x([]string{"1970-01-03"}), table: "x: 2"},
		{name: "codes as strings", text: x([]string{"10001", "94107"}), table: "<10001> <94107>", note: "cast it"},
		{name: "prices as strings", text: x(prices), table: "28.5 29.5", note: "read as numbers"},
		{name: "outcome as strings", text: x([]string{"1", "2.5", "NA"}), wants: asNumber, table: "x: 1 2.5 _"},
		{name: "word in an outcome", text: x([]string{"1", "x"}), wants: asNumber, refusal: says(`"x" in row 2 of`)},
		{name: "long label", text: x([]string{strings.Repeat("x", MaxLabelBytes+1)}), refusal: says("row 1", "4096")},
		{name: "no rows", text: x([]float64{}), refusal: says("empty")},
	} {
		c.run(t, "t.parquet")
	}
}

func TestMatchLabel(t *testing.T) {
	for _, c := range []struct{ typed, labels, want string }{
		{"1.0", "0|1", "1"}, {"1", "0.0|1.0", "1.0"}, {"0.50", "0.5|1", "0.5"}, {"0", "false|true", "false"}, {"no", "0|1", "0"},
		{"False", "false|true", "false"}, {" no  e-mail", "No E-Mail|Mens", "No E-Mail"}, {"a", "A|a", "a"}, {"7", "007|7", "7"},
		{"9007199254740993", "9007199254740992|9007199254740993.0", "9007199254740993.0"},
	} {
		labels := strings.Split(c.labels, "|")
		if i, err := MatchLabel(c.typed, labels, nil); err != nil || labels[i] != c.want {
			t.Errorf("MatchLabel(%q, %q) = %d, %v; want %q", c.typed, labels, i, err, c.want)
		}
	}
	_, err := MatchLabel("CONTROL", []string{"Control", "control"}, []int64{3, 4})
	refused(t, err, `"Control" (3 rows), "control" (4 rows)`, "exactly")
	_, err = MatchLabel("contrl", []string{"control", "mail"}, []int64{3, 4})
	refused(t, err, `did you mean "control"`, `"mail" (4 rows)`)
}
