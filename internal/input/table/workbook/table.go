package workbook

import (
	"fmt"
	"slices"

	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/input/table/delimited"
)

// The search for the header looks at this many rows, or at fewer if they have this many bytes.
const (
	sampleRows  = 200
	sampleBytes = 2 * delimited.MaxRecordBytes
)

// Table says where in a workbook a table is.
type Table struct {
	Sheet string
	// HeaderLine is the row of the names, from 1.
	HeaderLine int64
	// Names has an entry for each column from A on, which may be empty. It is nil if there is no table.
	Names []string
	// Others names the other visible sheets that hold something, unless the sheet was asked for.
	Others []string
	// Totals holds the Excel tables that end in a totals row, by that row.
	Totals map[int64][]area
}

// Find locates the table on a sheet, or else on the first visible one that has two columns and a row below
// its header. The header's row is detected if it is zero.
func (b *Book) Find(sheetName string, headerLine int) (Table, error) {
	t, err := b.findHeader(sheetName, headerLine)
	if err == nil && t.Names != nil {
		err = b.findTotals(&t)
	}
	return t, err
}

func (b *Book) findHeader(sheetName string, headerLine int) (Table, error) {
	if sheetName != "" {
		s, err := b.sheet(sheetName)
		if err != nil {
			return Table{}, err
		}
		t, _, err := b.sniff(s, headerLine)
		return t, err
	}
	var best Table
	var filled []string
	settled := false
	for _, s := range b.sheets {
		if s.hidden {
			continue
		}
		t, isTable, err := b.sniff(s, headerLine)
		if err != nil {
			return Table{}, err
		}
		if t.Names == nil {
			continue
		}
		filled = append(filled, s.name)
		if best.Names == nil || isTable && !settled {
			best, settled = t, isTable
		}
	}
	best.Others = slices.DeleteFunc(filled, func(name string) bool { return name == best.Sheet })
	return best, nil
}

func (b *Book) sheet(name string) (sheet, error) {
	var names []string
	for _, s := range b.sheets {
		if s.name == name {
			return s, nil
		}
		names = append(names, s.name)
	}
	if at := slices.IndexFunc(names, func(other string) bool { return cell.Fold(other) == cell.Fold(name) }); at >= 0 {
		return b.sheets[at], nil
	}
	return sheet{}, fmt.Errorf("it has no sheet %q; give --sheet one of %q", name, names)
}

// sniff finds a sheet's header, and reports whether it has several names and a row below.
func (b *Book) sniff(s sheet, headerLine int) (t Table, isTable bool, err error) {
	g, err := b.openGrid(s)
	if err != nil {
		return t, false, err
	}
	var sample [][][]byte
	var lines []int64
	for size := 0; len(sample) < sampleRows && size < sampleBytes; {
		row, err := g.next()
		if err != nil {
			return t, false, err
		}
		if row == nil {
			break
		}
		if row.line >= int64(headerLine) {
			sample = append(sample, row.fields())
			lines = append(lines, row.line)
			size += row.size
		}
	}
	if len(sample) == 0 {
		return Table{Sheet: s.name}, false, nil
	}
	at := 0
	if headerLine == 0 {
		at = delimited.HeaderRow(sample)
	}
	t = Table{Sheet: s.name, HeaderLine: lines[at]}
	named := 0
	for _, name := range sample[at] {
		t.Names = append(t.Names, string(name))
		named += min(len(name), 1)
	}
	return t, named > 1 && at+1 < len(sample), nil
}

// findTotals notes the totals rows that the sheet's Excel tables declare below the header.
func (b *Book) findTotals(t *Table) error {
	s, err := b.sheet(t.Sheet)
	if err != nil {
		return err
	}
	related, err := b.relations(s.part)
	if err != nil {
		return err
	}
	t.Totals = map[int64][]area{}
	for _, r := range related {
		if !r.is("table") {
			continue
		}
		var declared struct {
			Cells      string `xml:"ref,attr"`
			TotalsRows int    `xml:"totalsRowCount,attr"` // 0 or 1
		}
		if err := b.unmarshal(r.Target, &declared); err != nil {
			return err
		}
		if a := parseArea(declared.Cells); declared.TotalsRows > 0 && a.Bottom > t.HeaderLine && a.Left < len(t.Names) {
			t.Totals[a.Bottom] = append(t.Totals[a.Bottom], a)
		}
	}
	return nil
}
