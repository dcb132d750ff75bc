package table

import (
	"os"
	"strings"
	"testing"
)

// workbookOf returns a file that testdata/workbooks.py writes.
func workbookOf(writer string) string {
	return string(must(os.ReadFile("testdata/workbooks/" + writer + ".xlsx")))
}

func numbersIn(name string) []Want { return []Want{{Name: name, As: Number}} }

func TestWorkbooksThatShowOtherThanTheyStore(t *testing.T) {
	on := func(sheet string) Options { return Options{Sheet: sheet} }
	mixed := func(column string, phrases ...string) textCase {
		return textCase{name: column, options: on("Currencies"), wants: numbersIn(column),
			refusal: append(phrases, "mixes currencies", column)}
	}
	uncalculated := says("never calculated")
	for _, writer := range []string{"openpyxl", "xlsxwriter", "xlsxwriter-manual"} {
		for _, c := range []textCase{
			{name: "a table's totals", options: on("Table"), table: "arm: <a> <b> <a> | y: 1 2 4", note: "totals row"},
			{name: "a sum below", options: on("Sum"), refusal: says("row 5", "totals", "B5", "SUM(")},
			{name: "an array formula", options: on("Array"), wants: numbersIn("first"), refusal: uncalculated},
			{name: "its other column", options: on("Array"), wants: numbersIn("second"), refusal: uncalculated},
			{name: "beside it", options: on("Array"), wants: numbersIn("y"), table: "y: 1 2 4"},
			mixed("signs", `A2 is formatted in "$"`, `A3 in "€"`),
			mixed("tags", `"£"`, `"€"`),
			mixed("codes", `"SEK"`, `"NOK"`),
			mixed("words", `"zł"`, `"kr"`),
			mixed("built in", `"$"`, `"R$"`),
			mixed("crowns", `"41D"`, `"406"`),
			{name: "one dollar", options: on("Currencies"), wants: numbersIn("dollars"), table: "dollars: 1.206 998 0"},
			{name: "one currency", options: on("Currencies"), wants: numbersIn("euros"), table: "euros: 1.206 998 0"},
			{name: "one and none", options: on("Currencies"), wants: numbersIn("partly"), table: "partly: 1.206 998 0"},
			{name: "h:mm", options: on("Times"), table: "hours: 30600 86400 7200600 | stamps: 1.25 1.5 2"},
		} {
			c.name, c.text = writer+"/"+c.name, workbookOf(writer)
			c.run(t, "t.xlsx")
		}
	}
}

func TestFormulasSavedAsZero(t *testing.T) {
	manual := workbookOf("xlsxwriter-manual")
	saying := func(calculation string) string {
		return rezipped(manual, "xl/workbook.xml", func(xml string) string {
			return xml[:strings.Index(xml, "<calcPr")] + calculation + "</workbook>"
		})
	}
	rare := rezipped(saying("<calcPr/>"), "xl/worksheets/sheet4.xml", func(xml string) string {
		return strings.Replace(xml, "2*B4</f><v>0", "2*B4</f><v>8", 1)
	})
	for _, c := range []textCase{
		{name: "to be calculated", text: workbookOf("xlsxwriter"), refusal: says("C2", "never calculated")},
		{name: "manual", text: manual, refusal: says(`"double"`, "never calculated")},
		{name: "silent", text: saying(""), refusal: says(`"double"`, "never calculated")},
		{name: "saved again", text: saying(`<calcPr calcId="1"/>`), table: "double: 0 0 0", note: "never calculated"},
		{name: "mostly zero", text: rare, table: "double: 0 0 8"},
		{name: "given results", text: manual, wants: numbersIn("running"), table: "running: 1 3 7"},
	} {
		if c.options.Sheet = "Formulas"; c.wants == nil {
			c.wants = numbersIn("double")
		}
		c.run(t, "t.xlsx")
	}
}
