package table

import "github.com/kstar/kstar/internal/input/table/cell"

// marks is what the whole input shows about its decimal mark.
type marks struct {
	// point and comma count the numbers that can have only that mark.
	point, comma sample
	// delimiter is empty unless the input is delimited text.
	delimiter string
	// changed tells that some column has another mark than it had in the analysis.
	changed bool
}

func (s *Source) marks(judges []judge) (m marks) {
	if first := &s.Files[s.Parts[0].File]; first.Format == formatText {
		m.delimiter = string(first.Dialect.Delimiter)
	}
	for _, j := range judges {
		hasText := j.Forms[cell.Text].Count > 0 || j.want.As == Label && j.Guarded.Count > 0
		if !hasText && !j.want.Unasked {
			m.point.merge(j.points())
			m.comma.merge(j.commas())
			m.changed = m.changed || j.want.As != Label && j.contradicts(j.earlier)
		}
	}
	return m
}

// commaDelimited is true unless the input is text with a delimiter that leaves the comma free.
func (m marks) commaDelimited() bool { return m.delimiter == "" || m.delimiter == "," }

// only returns the mark that the numbers show, or "" if they show both or none.
func (m marks) only() string {
	switch {
	case m.point.Count > 0 && m.comma.Count == 0:
		return "."
	case m.comma.Count > 0 && m.point.Count == 0:
		return ","
	}
	return ""
}

// lent returns the mark that other columns lend to one that shows none, or "". They do so only if
// the delimiter is the one that goes with their mark.
func (m marks) lent() string {
	if mark := m.only(); m.commaDelimited() == (mark == ".") {
		return mark
	}
	return ""
}

// keep reports whether new rows may be taken to have the mark that the analysis had. They may not if they
// show signs of another export, such as a new delimiter that goes with the other mark.
func (m marks) keep(earlier Notation) bool {
	otherDelimiter := map[string]string{".": ";", ",": ","}[earlier.Decimal]
	switched := m.delimiter == otherDelimiter && earlier.Delimiter != otherDelimiter
	return earlier.Decimal != "" && !m.changed && (!switched || m.only() == earlier.Decimal)
}

func (e *evidence) points() sample { return e.of(cell.PointFraction, cell.PointGrouped) }

func (e *evidence) commas() sample { return e.of(cell.CommaFraction, cell.CommaGrouped) }

// contradicts reports whether some number cannot have the decimal mark of a notation.
func (e *evidence) contradicts(n Notation) bool {
	return n.Decimal == "." && e.commas().Count > 0 || n.Decimal == "," && e.points().Count > 0
}

// settleDecimal decides the decimal mark of a numeric column, and records it if anything showed it.
func (j *judge) settleDecimal(c *Column) (err error) {
	if c.Style.Comma, err = j.decimalComma(); err != nil {
		return err
	}
	typedFractions := j.NumbersIn != "" && j.NotInteger
	switch {
	case c.Style.Comma:
		c.Notation.Decimal = ","
	case j.options.Decimal != "" || j.fractions().Count > 0 || typedFractions:
		c.Notation.Decimal = "."
	case j.numbers().Count > 0:
		c.Notation.Decimal = j.marks.lent()
	}
	if c.Notation.Decimal != "" {
		c.Notation.Delimiter = j.marks.delimiter
	}
	return nil
}

// decimalComma decides the decimal mark of a numeric column. Unless the option says so, a mark in
// a value such as 1,234 is taken to part thousands only on firm evidence, since a mistake there
// is a factor of a thousand.
func (j *judge) decimalComma() (bool, error) {
	point, comma := j.points(), j.commas()
	pointEither, commaEither := j.Forms[cell.PointEither], j.Forms[cell.CommaEither]
	onlyPoint, onlyComma := j.marks.only() == ".", j.marks.only() == ","
	ambiguous := func(s sample) (bool, error) {
		return false, j.refuse("has %s, whose mark may stand for decimals or for thousands; give the input's decimal mark "+
			"with --decimal point or --decimal comma, or this column's alone as in --decimal %s", s, j.example("comma"))
	}
	// Amounts such as 998 and 1.206 are what a mark for thousands gives. Decimals would show 1.2 or 0.998 too.
	likeThousands := j.Forms[cell.Whole].Count > 0 && j.options.Rules != Release1
	switch stated := j.options.Decimal; {
	case stated == "." && comma.Count > 0:
		return false, j.refuse("has %s, which is no number under --decimal point; mend the value, "+
			"or give columns their own marks as in --decimal %s", comma, j.example("comma"))
	case stated == "," && point.Count > 0:
		return false, j.refuse("has %s, which is no number under --decimal comma; mend the value, "+
			"or give columns their own marks as in --decimal %s", point, j.example("point"))
	case stated != "":
		return stated == ",", nil
	case j.options.Rules == AsRecorded && j.marks.keep(j.earlier):
		return j.earlier.Decimal == ",", nil
	case point.Count > 0 && comma.Count > 0:
		return false, j.refuse("mixes decimal points (%s) and decimal commas (%s); write it in one way", point, comma)
	case point.Count > 0 && commaEither.Count > 0 && j.Forms[cell.PointGrouped].Count == 0:
		return ambiguous(commaEither)
	case comma.Count > 0 && pointEither.Count > 0 && j.Forms[cell.CommaGrouped].Count == 0:
		return ambiguous(pointEither)
	case comma.Count > 0 && j.marks.commaDelimited() && j.marks.point.Count > 0:
		return false, j.refuse("has a decimal comma (%s) though another column has points (%s); write them in one way, "+
			"or list it in --categorical", comma, j.marks.point)
	case point.Count > 0 || comma.Count > 0:
		return comma.Count > 0, nil
	case pointEither.Count > 0 && commaEither.Count > 0:
		return ambiguous(commaEither)
	case pointEither.Count > 0 && !onlyPoint && (!j.marks.commaDelimited() || onlyComma):
		return ambiguous(pointEither)
	case pointEither.Count > 0 && (likeThousands || j.earlier.Decimal == ","):
		return ambiguous(pointEither)
	case commaEither.Count > 0 && (j.marks.lent() == "" || onlyComma && likeThousands):
		return ambiguous(commaEither)
	case pointEither.Count > 0:
		j.note("has three digits after every point, as in %s, which are read as decimals; "+
			"if the point parts thousands, pass --decimal %s", pointEither.Value, j.example("comma"))
	case commaEither.Count > 0 && onlyComma:
		j.note("has three digits after every comma, as in %s, which are read as decimals; "+
			"if the comma parts thousands, pass --decimal %s", commaEither.Value, j.example("point"))
	}
	return commaEither.Count > 0 && onlyComma, nil
}
