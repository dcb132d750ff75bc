package table

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/kstar/kstar/internal/input/table/cell"
)

const special = "testdata/special/"

func fixture(name string) string { return string(must(os.ReadFile(special + name))) }

// days returns how show prints dates that are given as 2024-01-31.
func days(dates ...string) string {
	for i, date := range dates {
		dates[i] = formatNumber(cell.Days(must(time.Parse(time.DateOnly, date))))
	}
	return "x: " + strings.Join(dates, " ")
}

func TestDurationsAreSecondsInEveryUnit(t *testing.T) {
	for _, entry := range must(os.ReadDir(special + "durations")) {
		block, layout, err := read(t, special+"durations/"+entry.Name(), Options{}, Want{Name: "wait"})
		if err != nil || show(block) != "wait: 90 _ -172800" || !layout.Columns[0].Seconds {
			t.Errorf("%s: got %v, %v", entry.Name(), block, err)
		}
	}
	for _, glob := range []string{"pyarrow-*.parquet", "pyarrow-*.arrow"} {
		block, _, err := read(t, special+"durations/"+glob, Options{}, Want{Name: "wait"}, Want{Name: "wait", As: Label})
		want := "wait:" + strings.Repeat(" 90 _ -172800", 4) + " | wait:" + strings.Repeat(" <90> _ <-172800>", 4)
		if err != nil || show(block) != want {
			t.Errorf("%s: got %v, %v", glob, block, err)
		}
	}
}

func TestDurationsDoNotMixWithBareNumbers(t *testing.T) {
	dir := folder(t, "a.parquet", fixture("durations/pyarrow-ms.parquet"), "b.parquet", parquetOf("wait", []int64{90_000}))
	_, _, err := read(t, dir, Options{})
	refused(t, err, `"wait"`, "a.parquet", "b.parquet", "no stated unit")
}

func TestTicksKeepToOneUnit(t *testing.T) {
	block, layout, err := read(t, special+"durations/pyarrow-ms.parquet", Options{Ticks: true})
	if err != nil || show(block) != "wait: 90000 _ -172800000" || !strings.Contains(layout.Notes[0], "in milliseconds") {
		t.Errorf("got %v, %+v, %v", block, layout, err)
	}
	_, _, err = read(t, special+"durations/pyarrow-*.arrow", Options{Ticks: true})
	refused(t, err, "seconds in", "milliseconds in")
}

func TestSpellingsOfADate(t *testing.T) {
	for want, spellings := range map[string][]string{
		days("2023-04-06"): {
			"06Apr2023", "6APR2023", "06apr23", "06-Apr-2023", "2023Apr06", "2023-Apr-06", "6th April 2023", "April 6th, 2023",
			"Apr. 6, 2023", "Apr 6,2023", "6. April 2023", "Apr-06-23", "Thursday, April 6, 2023", "Thu 6 Apr 2023",
			"06.04.23", "6. 4. 2023", "2023年4月6日", "Apr  6 2023",
		},
		days("2023-09-01"): {"1 Sept 2023", "1st September 2023", "01SEP2023"},
		days("2023-04-06") + ".75": {
			"06APR2023:18:00:00", "06APR23:18:00:00.000", "06apr2023 18:00:00", "06-APR-23 06.00.00.000000 PM",
			"Thu, 06 Apr 2023 20:00:00 +0200", "20230406T180000Z", "20230406T1800", "April 6, 2023 at 6:00 PM",
		},
	} {
		for _, text := range spellings {
			block, layout, err := read(t, oneFile(t, "t.csv", column("\t", text)), Options{}, Want{Name: "x"})
			if err != nil || show(block) != want || !layout.Columns[0].Date {
				t.Errorf("%s: got %v, %v; want %s", text, block, err, want)
			}
		}
	}
	for _, text := range []string{"31Apr2023", "Apr2023", "MAR1234", "12MAY", "10-11-12", "1Mar234", "May 2023",
		"123Mar2023"} {
		textCase{name: text, text: column("\t", text), table: "<" + text + ">"}.run(t, "t.csv")
	}
}

func TestYearsOfTwoDigits(t *testing.T) {
	births := column(",", "3/15/52", "3/15/68", "3/15/69", "3/15/04")
	earlier := recorded(Release2, Notation{LatestYear: 2010})
	right := days("1952-03-15", "1968-03-15", "1969-03-15", "2004-03-15")
	for _, c := range []textCase{
		{name: "across the fixed cut", text: births, refusal: says(`"3/15/52" in row 1`, "--latest-year")},
		{name: "with named months", text: column(",", "15MAR70", "15-Mar-52"), refusal: says("row 2", "--latest-year")},
		{name: "stated", text: births, options: Options{LatestYear: 2010}, table: right},
		{name: "as in the analysis", text: births, options: earlier, table: right, note: "1952 to 2004"},
		{name: "due dates", text: column(",", "3/15/52"), options: Options{LatestYear: 2090}, table: days("2052-03-15")},
		{name: "the last year itself", text: column(",", "3/15/30", "3/15/31"), options: Options{LatestYear: 2030},
			table: days("2030-03-15", "1931-03-15")},
		{name: "recent", text: column(",", "3/15/99", "3/15/24"), table: days("1999-03-15", "2024-03-15"),
			note: "1999 to 2024"},
		{name: "as labels", text: births, wants: asLabel, table: "<3/15/69> <3/15/04>"},
		{name: "no leap day in 1900", text: column(",", "2/29/00"), options: Options{LatestYear: 1990},
			refusal: says(`"2/29/00"`)},
		{name: "a short option", text: births, options: Options{LatestYear: 30}, refusal: says("four digits")},
	} {
		c.run(t, "t.csv")
	}
}

func TestSerialDatesGetANote(t *testing.T) {
	for _, c := range []textCase{
		{name: "named as dates", text: "i,signup_date\n0,45292\n", table: "45292", note: "serial dates"},
		{name: "named otherwise", text: "i,candidate_income\n0,45292\n", table: "45292"},
	} {
		c.run(t, "t.csv")
	}
}

func TestTimesOfTwoParts(t *testing.T) {
	laps := column(",", "08:45", "1:02:03")
	both := "start,x\n08:45,08:45\n"
	for _, c := range []textCase{
		{name: "assumed", text: laps, table: "x: 31500 3723", note: "--clock 'x=mm:ss'"},
		{name: "hours", text: laps, options: Options{Clock: "hh:mm"}, table: "x: 31500 3723"},
		{name: "minutes", text: laps, options: Options{Clock: "MM:SS"}, table: "x: 525 3723"},
		{name: "by column", text: both, options: Options{Clock: "X=mm:ss,hh:mm"}, table: "start: 31500 | x: 525"},
		{name: "one column stated", text: both, options: Options{Clock: "x=mm:ss"}, table: "start: 31500 | x: 525",
			note: `"start"`},
		{name: "as in the analysis", text: laps, options: recorded(Release2, Notation{Clock: minutesClock}),
			table: "x: 525 3723", note: "as in the analysis"},
		{name: "no time of day", text: column(",", "08:45", "45:10"), wants: asNumber, refusal: says(`"45:10"`, "--clock")},
		{name: "many long ones", text: "i,x\n" + counting(40, "0,%d:30"), refusal: says(`"24:30"`, "--clock")},
		{name: "long, stated", text: column(",", "125:10", "-0:30"), options: Options{Clock: "mm:ss"}, table: "x: 7510 -30"},
		{name: "splits", text: column(",", "50:50", "80:20"), table: "<50:50> <80:20>", note: "--clock"},
		{name: "tenths", text: column(",", "08:45.5"), table: "x: 525.5"},
		{name: "tenths in some", text: column(",", "08:45.5", "08:45"), refusal: says("--clock")},
		{name: "never in doubt", text: column(";", "8:45 pm", "36:10:00", "1 day, 0:00:01.5", "-1 days +23:00:00"),
			options: Options{Clock: "mm:ss"}, table: "x: 74700 130200 86401.5 -3600"},
		{name: "after a date", text: column(",", "1970-01-01 06:00"), options: Options{Clock: "mm:ss"}, table: "x: 0.25"},
		{name: "unknown meaning", text: laps, options: Options{Clock: "days"}, refusal: says("--clock", "mm:ss")},
		{name: "unknown column", text: laps, options: Options{Clock: "lap=mm:ss"}, refusal: says("--clock", `"lap"`)},
	} {
		c.run(t, "t.csv")
	}
}
