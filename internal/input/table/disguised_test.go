package table

import "testing"

func TestValuesGuardedFromSpreadsheets(t *testing.T) {
	const signs = "without the signs"
	for _, c := range []textCase{
		{name: "apostrophes", text: column(",", "'77", "'-5.5", "'3'", "4", "'NA"),
			table: "x: 77 -5.5 3 4 _", note: signs},
		{name: "formulas", text: column(",", `="77"`, `="-5.5"`, `=""`), table: "x: 77 -5.5 _"},
		{name: "quoted formulas", text: column(",", `"=""77"""`, `"="""""`), table: "x: 77 _", note: signs},
		{name: "an outcome", text: column(";", "'1,5", "'2"), wants: asNumber, table: "x: 1.5 2", note: signs},
		{name: "dates", text: column(",", "'1970-01-03", "'13/01/1970"), table: "x: 2 12", note: signs},
		{name: "stated missing", text: column(",", "'1", "'-999", `"=""?"""`),
			options: Options{MissingValues: says("-999", "?")}, table: "x: 1 _ _", note: signs},
		{name: "codes", text: column(",", "'02139", "'10001"), table: "x: <'02139> <'10001>", note: "leading zero"},
		{name: "labels", text: column(",", "'77", "77"), wants: asLabel, table: "x: <'77> <77>", note: "keep the signs"},
		{name: "names", text: column(",", "'s-Hertogenbosch", "'t"), table: "x: <'s-Hertogenbosch> <'t>"},
	} {
		c.run(t, "t.csv")
	}
	textCase{text: `{"x": "=\"77\""}`, table: "x: 77", note: signs}.run(t, "t.jsonl")
	if at, err := MatchLabel("0", says("'1", "'0"), nil); at != 1 || err != nil {
		t.Errorf("the control 0 gave %d, %v", at, err)
	}
}

func TestZonesInAColumn(t *testing.T) {
	script := "Fri Jan 02 1970 07:00:00 GMT+0100 (Central European Standard Time)"
	for _, c := range []textCase{
		{name: "known", text: column(",", "1970-01-02 07:00:00 CET", script), table: "x: 1.25 1.25"},
		{name: "shared", text: column(",", "1970-01-02 00:00 CST"), table: "x: 1.25", note: "read as UTC-06:00"},
		{name: "unknown", text: column(",", "1970-01-02 06:00 NPT"), table: "x: 1.25", note: "read as UTC+00:00"},
		{name: "either order", text: column(",", "01/02/1970 06:00 EST"), refusal: says("--date-order")},
	} {
		c.run(t, "t.csv")
	}
}

func TestQuantitiesInUnknownFormsGetANote(t *testing.T) {
	for format, note := range map[string]string{
		"#%d": "signs around", "np.float64(%d.5)": "signs around", "%d janv. 2024": "look like dates",
		"20%02d-01": "look like dates", "31.I.2024 9:%02d h": "look like dates", "store %d": "", "A%04d": "",
	} {
		textCase{name: format, text: "i\tx\n" + counting(30, "0\t"+format), table: ">", note: note}.run(t, "t.csv")
	}
}

func TestDatesAsNumbersGetANote(t *testing.T) {
	lines := func(name string, values ...string) (text string) {
		for _, value := range values {
			text += `{"` + name + `":` + value + "}\n"
		}
		return text
	}
	for _, c := range []textCase{
		{name: "pandas", text: lines("x", "1706693400123", "null", "1606693400000"), note: "milliseconds since 1970"},
		{name: "births", text: lines("x", "-315619200000", "0", "86400000"), note: "milliseconds since 1970"},
		{name: "nanoseconds", text: lines("x", "1706693400123456789"), note: "nanoseconds since 1970"},
		{name: "seconds", text: lines("created_at", "1706693401"), note: " seconds since 1970"},
		{name: "compact", text: lines("signup", "20240131", "20231201"), note: "may be dates"},
		{name: "amounts", text: lines("x", "1706693401", "1506693402")},
		{name: "barcodes", text: lines("x", "1706693400123", "4006381333931")},
		{name: "some small", text: lines("x", "1706693400123", "5")},
	} {
		c.run(t, "t.jsonl")
	}
	textCase{text: column(",", "1706693400123.0", ""), table: "x: 1706693400123 _", note: "milliseconds"}.run(t, "t.csv")
}
