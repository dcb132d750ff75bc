package table

import "testing"

func TestWholeAmountsWithAMarkForThousands(t *testing.T) {
	ambiguous := says(`"1.206"`, "--decimal")
	beside := "w,x\n0.5,1.206\n0.25,998\n"
	for _, c := range []textCase{
		{name: "alone", text: column(",", "1.206", "998"), refusal: ambiguous},
		{name: "beside decimals", text: beside, refusal: ambiguous},
		{name: "beside decimals and tabs", text: "w\tx\n0.5\t1.206\n0.25\t998\n", refusal: ambiguous},
		{name: "with zeros and a currency", text: column(",", "0 €", "1.206 €"), refusal: says("--decimal")},
		{name: "four digits unparted", text: column(",", "1206", "12.060"), refusal: says("--decimal")},
		{name: "commas beside decimal commas", text: "w;x\n0,5;1,206\n0,25;998\n", refusal: says(`"1,206"`, "--decimal")},
		{name: "stated comma", text: column(",", "1.206", "998"), options: Options{Decimal: ","}, table: "x: 1206 998"},
		{name: "stated point", text: beside, options: Options{Decimal: "point"}, table: "x: 1.206 998"},
		{name: "stated for all", text: beside, options: Options{Decimal: "comma"}, refusal: says("--decimal 'w=point'")},
		{name: "stated for one", text: beside, options: Options{Decimal: "x=comma"}, table: "w: 0.5 0.25 | x: 1206 998"},
		{name: "decimals show", text: column(",", "1.206", "998", "1.2"), table: "x: 1.206 998 1.2"},
		{name: "millions show", text: column(",", "1.206", "998", "1.206.000"), table: "x: 1206 998 1206000"},
		{name: "the analysis had commas", text: column(",", "1.206"),
			options: recorded(Release2, Notation{Decimal: ","}),
			refusal: ambiguous},
	} {
		c.run(t, "t.csv")
	}
	strings := parquetOf("x", []string{"1.206", "998"})
	for _, c := range []textCase{
		{name: "strings", text: strings, wants: asNumber, refusal: ambiguous},
		{name: "strings, stated", text: strings, wants: asNumber, options: Options{Decimal: "comma"}, table: "x: 1206 998"},
	} {
		c.run(t, "t.parquet")
	}
}

func TestDashesInAmounts(t *testing.T) {
	for _, c := range []textCase{
		{name: "accounting zero", text: column("\t", " $1,234.50 ", " $-   ", "$ -", " $(3.00)", "$ –"),
			table: "x: 1234.5 0 0 -3 0"},
		{name: "accounting zero in euros", text: column(";", "12,50 €", " -   € ", "€ -"), wants: asNumber,
			table: "x: 12.5 0 0"},
		{name: "a bare dash", text: column(",", "1.5", "-"), wants: asNumber, refusal: says("write 0 for the dash")},
		{name: "minus last", text: column(",", "0.741-", "0.5", "12-", "3.5−"), table: "x: -0.741 0.5 -12 -3.5"},
		{name: "minus last, with units", text: column(";", "1.234,50- €", "2,00 €-"), table: "x: -1234.5 -2"},
		{name: "minus last in many", text: "i,x\n" + counting(30, "0,%d-"), table: "-28 -29"},
		{name: "age bands", text: column(",", "18-", "25-"), table: "<18-> <25->", note: "minus sign first"},
		{name: "a round price", text: column(";", "12,-"), table: "<12,->"},
		{name: "two signs", text: column(",", "-1.5-"), table: "<-1.5->"},
		{name: "as labels", text: column(";", "0,5-", "0,5"), wants: asLabel, table: "<0,5-> <0,5>"},
	} {
		c.run(t, "t.csv")
	}
}

func TestRowsOfTotals(t *testing.T) {
	for _, c := range []textCase{
		{name: "at the foot", text: "id,x\n1,2\n2,3\nTotal,5\n", refusal: says("row of totals", "line 4")},
		{name: "indented", text: "id,w,x\n1,a,2\n2,b,3\n,GRAND TOTAL:,5\n,,\n", refusal: says("row of totals", "line 4")},
		{name: "a brand", text: "brand,x\nTotal,2\nShell,3\nTotal,5\n", table: "x: 2 3 5"},
		{name: "one customer", text: "brand,x\nTotal,2\n", table: "x: 2"},
	} {
		c.run(t, "t.csv")
	}
}
