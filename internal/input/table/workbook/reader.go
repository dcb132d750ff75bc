package workbook

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/kstar/kstar/internal/input/table/delimited"
	"github.com/kstar/kstar/internal/input/table/stored"
)

// Reader reads the rows below a table's header.
type Reader struct {
	delimited.Oddities
	// Notes tells, once all rows are read, of values that may not be what they seem.
	Notes []string

	grid    *grid
	table   Table
	named   int // how many columns have a name
	wanted  []int
	columns map[int]*wantedColumn
	record  stored.Record
}

// wantedColumn holds what the cells of a column have shown so far.
type wantedColumn struct {
	// currency is what the formats have shown, as they did in the row currencyLine.
	currency     money
	currencyLine int64
	// formulas counts the cells with a formula, and zeros those of them with the result 0.
	formulas, zeros int
}

// NewReader reads a table. It refuses cells that would be misread only in the wanted columns.
func (b *Book) NewReader(t Table, wanted []int) (*Reader, error) {
	s, err := b.sheet(t.Sheet)
	if err != nil {
		return nil, err
	}
	r := &Reader{table: t, columns: map[int]*wantedColumn{}}
	if r.grid, err = b.openGrid(s); err != nil {
		return nil, err
	}
	r.grid.merged = r.checkMerged
	r.record.Fields, r.record.Exact = make([][]byte, len(t.Names)), make([]bool, len(t.Names))
	for _, name := range t.Names {
		r.named += min(len(name), 1)
	}
	for _, column := range wanted {
		if column >= 0 && r.columns[column] == nil {
			r.wanted, r.columns[column] = append(r.wanted, column), &wantedColumn{}
		}
	}
	return r, nil
}

// Next returns the next row that has a value, with a field for each name, or nil at the end. The row is valid
// until the next call, and its values for good.
func (r *Reader) Next() (*stored.Record, error) {
	for {
		row, err := r.grid.next()
		if err != nil {
			return nil, err
		}
		if row == nil {
			return nil, r.checkZeros()
		}
		if row.line <= r.table.HeaderLine || r.skips(row) {
			continue
		}
		clear(r.record.Fields)
		clear(r.record.Exact)
		for _, c := range row.cells {
			if err := cmp.Or(r.checkFormula(c, row.line), r.checkCurrency(c, row.line)); err != nil {
				return nil, err
			}
			if c.column < len(r.record.Fields) {
				r.record.Fields[c.column], r.record.Exact[c.column] = c.value, c.exact
			}
		}
		if row.hidden {
			r.Hidden.Add(row.line)
		}
		r.record.Line, r.record.Size = row.line, row.size
		return &r.record, nil
	}
}

// skips takes the declared totals out of a row, and reports whether what is left is no row of the table.
func (r *Reader) skips(row *gridRow) bool {
	totals := r.table.Totals[row.line]
	for _, a := range totals {
		row.cells = slices.DeleteFunc(row.cells, func(c gridCell) bool { return a.hasColumn(c.column) })
	}
	names, filled, asNamed := r.table.Names, 0, 0
	for _, c := range row.cells {
		if c.column < len(names) && names[c.column] != "" && len(c.value) > 0 {
			filled++
			if string(c.value) == names[c.column] {
				asNamed++
			}
		}
	}
	isHeader := len(names) > 1 && asNamed == r.named
	switch {
	case filled == 0 && totals == nil:
		r.Empty.Add(row.line)
	case isHeader:
		r.Header.Add(row.line)
	}
	return filled == 0 || isHeader
}

// checkFormula refuses a formula whose stored result is no value of a row, and counts the others.
func (r *Reader) checkFormula(c gridCell, line int64) error {
	switch f, column := c.formula, r.columns[c.column]; {
	case f == nil:
	case column != nil && f.sumsRowsAbove(c.column, line):
		return fmt.Errorf("row %d of sheet %q is a row of totals (cell %s is =%.60s), which would be read as data; "+
			"remove it", line, r.table.Sheet, placeName(c.column, line), f.Text)
	case f.uncalculated && (column != nil || f.Fills != "" && r.wants(parseArea(f.Fills))):
		return fmt.Errorf("cell %s of sheet %q has a formula that was never calculated; %s",
			placeName(c.column, line), r.table.Sheet, recalculate)
	case column != nil:
		if column.formulas++; f.zero {
			column.zeros++
		}
	}
	return nil
}

// checkCurrency refuses a cell whose format shows another currency than those above it.
func (r *Reader) checkCurrency(c gridCell, line int64) error {
	switch column := r.columns[c.column]; {
	case column == nil || c.currency.sign == "" || string(c.value) == "0": // Zero is the same in any currency.
	case column.currency.sign != "" && column.currency.differsFrom(c.currency):
		return fmt.Errorf("column %q of sheet %q mixes currencies: cell %s is formatted in %s and cell %s in %s; "+
			"convert the amounts to one currency, and give them one format", r.table.Names[c.column], r.table.Sheet,
			placeName(c.column, column.currencyLine), column.currency, placeName(c.column, line), c.currency)
	case column.currency.locale == "":
		column.currency, column.currencyLine = c.currency, line
	}
	return nil
}

const recalculate = "open the workbook in a spreadsheet program, recalculate all formulas and save it"

// checkZeros looks for columns whose formulas all have the result 0. Even a spreadsheet program may save
// a library's zeros again without calculating them.
func (r *Reader) checkZeros() error {
	r.Notes = nil
	for _, at := range r.wanted {
		switch column, name := r.columns[at], r.table.Names[at]; {
		case column.zeros < max(column.formulas, 2):
		case r.grid.book.calculation == calculated:
			r.Notes = append(r.Notes, fmt.Sprintf("Column %q has formulas whose saved results are all 0, "+
				"as if they were never calculated; if 0 is wrong, %s.", name, recalculate))
		default:
			return fmt.Errorf("the formulas in column %q of sheet %q seem never calculated, "+
				"since all have the result 0; %s, or paste them as values if 0 is right",
				name, r.table.Sheet, recalculate)
		}
	}
	return nil
}

func (r *Reader) wants(a area) bool { return slices.ContainsFunc(r.wanted, a.hasColumn) }

// checkMerged refuses merged cells among the rows, since all but the first are stored as empty.
func (r *Reader) checkMerged(cells string) error {
	a := parseArea(cells)
	if a.Top > r.table.HeaderLine && a.Top <= r.record.Line && (a.Bottom > a.Top || a.Right > a.Left) && r.wants(a) {
		return fmt.Errorf("the cells %s of sheet %q are merged, so only the first has the value; unmerge and fill them",
			cells, r.table.Sheet)
	}
	return nil
}
