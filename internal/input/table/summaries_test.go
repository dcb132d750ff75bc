package table

import (
	"fmt"
	"strings"
	"testing"
)

func TestRowsThatSumUpOthers(t *testing.T) {
	const header = "id,region,arm,x\n"
	numbered, coded := counting(30, "%d,North,mail,1"), counting(30, "C%d,North,mail,1")
	gap, word := says("no value in column", "respell"), says("all other rows have a number")
	for _, c := range []textCase{
		{name: "subtotals", text: header + numbered + ",North Total,,30\n" + numbered + ",South Total,,30\n" + numbered,
			refusal: says(`"North Total" in row 31 (line 32)`, "2 rows", `column "id"`)},
		{name: "by arm", text: header + coded + "Subtotal,,mail,30\n" + coded, refusal: gap},
		{name: "on top", text: header + "Total (all),,mail,30\n" + coded, refusal: gap},
		{name: "means", text: header + coded + "\nMean,,mail,1\nMean,,none,1\n", refusal: gap},
		{name: "the word last", text: header + coded + ",North,mail average:,1\n", refusal: gap},
		{name: "in German", text: header + coded + "Zwischensumme,,mail,30\n" + coded, refusal: gap},
		{name: "among numbers", text: header + numbered + "Average,All,mail,1\n", refusal: word},
		{name: "filled", text: header + coded + "Avg.,All,mail,1\n", table: "1", note: `"Avg." or the like in 1 row`},
		{name: "filled subtotals", text: header + coded + "Subtotal,All,mail,1\n" + coded, table: "1", note: "Subtotal"},
		{name: "no word", text: header + coded + ",,mail,30\n" + coded, table: "1", note: "no value in 1 row"},
		{name: "few rows", text: header + "1,a,b,2\n2,a,b,4\nMean,,b,3\n", table: "3", note: `"Mean"`},
		{name: "new rows", text: header + coded + "Total,,mail,30\n", options: Options{Rules: AsRecorded}, table: "30",
			note: `"Total"`},
		{name: "a rating", text: header + "0,Average,mail,1\n" + coded + "1,Below average,mail,1\n" + coded, table: "1"},
		{name: "a common brand", text: header + coded + counting(10, "%d,Total,mail,1"), table: "1"},
		{name: "a failed join", text: header + coded + "C99,,,1\n" + coded, table: "1"},
	} {
		c.wants = asNumber
		c.run(t, "t.csv")
	}
}

func TestSummariesAreFoundWhereverTheFileIsCut(t *testing.T) {
	rows := counting(25, "w%d,1")
	for _, summary := range []string{"Subtotal,\n" + rows, "Mean,1\n"} {
		path := oneFile(t, "t.csv", "w,x\n"+rows+summary)
		want, _ := outcome(t, path, pieceBytes)
		if !strings.Contains(fmt.Sprint(want), "totals or means") {
			t.Errorf("%q gave %s", summary, want)
		}
		for _, size := range []int64{7, 40} {
			if got, _ := outcome(t, path, size); got != want {
				t.Errorf("in pieces of %d:\ngot  %s\nwant %s", size, got, want)
			}
		}
	}
}
