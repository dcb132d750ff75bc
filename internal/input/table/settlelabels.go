package table

import (
	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/text/numeral"
)

// asLabels decides how to read a column of labels.
func (j *judge) asLabels() (Column, error) {
	c := Column{Name: j.want.Name, Categorical: true, Known: j.options.known(j.want)}
	c.Duration = j.durationsIn() != "" && !j.options.Ticks
	c.Notation.NotInteger = j.NotInteger || j.earlier.NotInteger
	c.Integer = !c.Notation.NotInteger
	j.settleLabelDecimal(&c)
	if err := j.settleNA(&c); err != nil {
		return c, err
	}
	if j.Rounded.Count > 0 {
		j.note("has labels such as %s, as when a spreadsheet rounds long ids and merges them; "+
			"export it again as text", j.Rounded.Value)
	}
	if j.Guarded.Count > 0 {
		j.note("has labels such as %s, which keep the signs that mark them as text, "+
			"and so differ from the same labels without", j.Guarded.Value)
	}
	if twins := j.twins(); twins != "" {
		j.note("%s", twins)
	}
	return c, nil
}

// settleNA decides whether NA and its like are labels or missing values.
func (j *judge) settleNA(c *Column) error {
	bare, quoted := j.BareMissing, j.QuotedMissing
	// Among codes such as US and EMEA, NA is as likely to be Namibia or North America.
	amongCodes := j.HasNA && !j.NotCodes && len(j.Words) > 0 && len(j.want.Known) == 0
	switch {
	case j.options.Rules == AsRecorded:
		c.Notation.NA = j.earlier.NA
	case amongCodes && j.want.As == Label:
		return j.refuse("has NA among other codes, which may be a label or a missing value (%s); "+
			"say which with --missing-values NA or --missing-values blank", bare)
	case amongCodes:
		c.Known, c.Notation.NA = []string{"NA"}, NAIsCode
		j.note("has NA among other codes, so it is read as a label; --missing-values NA reads it as missing")
		bare = sample{}
	case bare.Count > 0 && (quoted.Count > 0 || j.StringsIn != ""):
		c.Notation.NA = NAIsMissingIfBare
	case bare.Count > 0:
		c.Notation.NA = NAIsMissing
	}
	if c.Notation.NA == NAIsMissing {
		bare.merge(quoted)
		quoted = sample{}
	}
	if bare.Count > 0 {
		j.note("has %s or the like in %s, which is read as missing; --missing-values blank reads it as a label",
			bare.Value, numeral.Plural(bare.Count, "row"))
	}
	if quoted.Count > 0 {
		j.note("has %s in quotes in %s, which is read as a label; name it in --missing-values if it means missing",
			quoted.Value, numeral.Plural(quoted.Count, "row"))
	}
	return nil
}

// settleLabelDecimal decides whether a label such as 0,5 is spelled 0.5, as a typed column would have it.
func (j *judge) settleLabelDecimal(c *Column) {
	others := j.of(cell.Text, cell.PointFraction, cell.PointGrouped, cell.PointEither).Count
	others += j.Dashed.Count + j.Guarded.Count
	shown := j.options.Decimal == "" && j.marks.comma.Count > 0 && !j.marks.commaDelimited()
	c.Style.Comma = others == 0 && j.StringsIn == "" && (j.options.Decimal == "," || shown)
	if j.earlier.Decimal != "" { // The model's levels are spelled already, so no option can change that.
		c.Style.Comma = j.earlier.Decimal == ","
	}
	if j.of(cell.CommaFraction, cell.CommaEither).Count == 0 {
		return
	}
	c.Notation.Decimal = "."
	if c.Style.Comma {
		c.Notation.Decimal = ","
	}
}
