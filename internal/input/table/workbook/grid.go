package workbook

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/input/table/delimited"
)

// gridRow is a row of a sheet.
type gridRow struct {
	line   int64
	hidden bool
	// cells holds those with a value or a formula, from left to right, and size counts their bytes.
	cells []gridCell
	size  int
}

type gridCell struct {
	column int
	// value is trimmed, and exact tells that it is a plain number.
	value []byte
	exact bool
	// currency is the one that a number's format shows.
	currency money
	formula  *formula
}

// fields returns the values from column A to the last that has one.
func (r *gridRow) fields() (fields [][]byte) {
	for _, c := range r.cells {
		if len(c.value) > 0 {
			fields = append(append(fields, make([][]byte, c.column-len(fields))...), c.value)
		}
	}
	return fields
}

// grid streams the rows of a sheet.
type grid struct {
	book *Book
	part *stream
	row  gridRow
	// merged, unless nil, is given each range of merged cells, such as A2:A5. They follow the rows.
	merged func(cells string) error
}

func (b *Book) openGrid(s sheet) (*grid, error) {
	part, err := b.open(s.part, maxSheetBytes, maxExpansion)
	return &grid{book: b, part: part}, err
}

// next returns the next row that has a value, or nil at the end. The row is valid until the next call, and
// its values for good.
func (g *grid) next() (*gridRow, error) {
	for {
		token, err := g.part.next()
		if err != nil {
			return nil, unreadable(err)
		}
		if token == nil {
			return nil, nil
		}
		switch element, _ := token.(xml.StartElement); {
		case element.Name.Local == "mergeCell" && g.merged != nil:
			if err := g.merged(attribute(element, "ref")); err != nil {
				return nil, err
			}
		case element.Name.Local == "row":
			if err := g.readRow(element); err != nil {
				return nil, unreadable(err)
			}
			if slices.ContainsFunc(g.row.cells, func(c gridCell) bool { return len(c.value) > 0 }) {
				return &g.row, nil
			}
		}
	}
}

// xmlCell is a cell as the sheet stores it.
type xmlCell struct {
	Place   string   `xml:"r,attr"`
	Type    string   `xml:"t,attr"`
	Style   int      `xml:"s,attr"`
	Value   string   `xml:"v"`
	Formula *formula `xml:"f"`
	Inline  richText `xml:"is"`
}

func (g *grid) readRow(start xml.StartElement) error {
	line, lineErr := strconv.ParseInt(cmp.Or(attribute(start, "r"), "0"), 10, 32)
	hidden, hiddenErr := strconv.ParseBool(cmp.Or(attribute(start, "hidden"), "0"))
	if err := errors.Join(lineErr, hiddenErr); err != nil {
		return err
	}
	g.row = gridRow{line: max(g.row.line+1, line), hidden: hidden, cells: g.row.cells[:0]}
	for column := -1; ; {
		token, err := g.part.next()
		if err != nil {
			return err
		}
		switch element := token.(type) {
		case xml.EndElement:
			return nil
		case xml.StartElement:
			if element.Name.Local == "c" {
				column, err = g.readCell(element, column)
			} else {
				err = g.part.decoder.Skip()
			}
			if err != nil {
				return err
			}
		}
	}
}

// readCell adds a cell to the row, unless it is empty. It is given the column of the cell before, and returns its own.
func (g *grid) readCell(start xml.StartElement, before int) (column int, err error) {
	var raw xmlCell
	if err := g.part.decoder.DecodeElement(&raw, &start); err != nil {
		return 0, fmt.Errorf("row %d: %w", g.row.line, err)
	}
	if column = before + 1; raw.Place != "" {
		column, _ = parsePlace(raw.Place)
	}
	if column <= before || column >= maxColumns {
		return 0, fmt.Errorf("row %d has a cell out of place", g.row.line)
	}
	c, err := g.book.value(raw)
	if err != nil {
		return 0, fmt.Errorf("cell %s: %w", placeName(column, g.row.line), err)
	}
	if c.column, c.formula = column, raw.Formula; c.formula != nil {
		if c.formula.judge(raw, g.book.calculation); c.formula.uncalculated {
			c.value = []byte("=")
		}
	}
	if len(c.value) > 0 || c.formula != nil {
		g.row.cells = append(g.row.cells, c)
	}
	if g.row.size += c.size(); g.row.size > delimited.MaxRecordBytes {
		return 0, overLimit("row %d has more text than the limit of %d MiB", g.row.line, delimited.MaxRecordBytes>>20)
	}
	return column, nil
}

func (c gridCell) size() int {
	if c.formula != nil {
		return len(c.value) + len(c.formula.Text) + len(c.formula.Fills)
	}
	return len(c.value)
}

// value returns a cell with what it shows filled in.
func (b *Book) value(raw xmlCell) (c gridCell, err error) {
	var text string
	switch {
	case raw.Type == "inlineStr":
		text = raw.Inline.String()
	case raw.Value == "":
	case raw.Type == "s":
		index, err := strconv.Atoi(strings.TrimSpace(raw.Value))
		shared, found := b.texts.at(index)
		if err != nil || !found {
			return c, errors.New("its text is missing")
		}
		return gridCell{value: shared}, nil
	case raw.Type == "b":
		text = strconv.FormatBool(raw.Value == "1" || raw.Value == "true")
	case raw.Type != "" && raw.Type != "n": // a formula's text, an error such as #N/A, or an ISO date
		text = unescape(raw.Value)
	default:
		var format numberFormat
		if raw.Style >= 0 && raw.Style < len(b.formats) {
			format = b.formats[raw.Style]
		}
		text, c.exact = b.spell(strings.TrimSpace(raw.Value), format)
		c.currency = format.currency
	}
	c.value = cell.Trim([]byte(text))
	return c, nil
}
