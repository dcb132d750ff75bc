// Package workbook reads a sheet of an Excel workbook (.xlsx) as a table, a row at a time.
//
// Excelize is not used, because its row iterator ends silently at damaged XML, and gives either a cell's
// rounded display text or a raw value that does not tell a date from a number.
package workbook

import (
	"errors"
	"io"
	"path"
	"strings"
)

// Magic begins a workbook, as it does any zip archive.
const Magic = "PK\x03\x04"

// Book is an open workbook. It serves one search for a table, or one reading of it.
type Book struct {
	*archive
	sheets  []sheet
	texts   sharedTexts
	formats []numberFormat // by style
	// from1904 tells that dates count from 1904.
	from1904    bool
	calculation calculation
}

type sheet struct {
	name, part string
	hidden     bool
}

// Open reads what the sheets of a workbook share.
func Open(r io.ReaderAt, size int64) (*Book, error) {
	parts, err := openArchive(r, size)
	if err != nil {
		return nil, err
	}
	b := &Book{archive: parts}
	top, err := b.relations("")
	if err != nil {
		return nil, err
	}
	main := top.target("officeDocument")
	if path.Ext(main) != ".xml" || !strings.Contains(main, "workbook") {
		return nil, errors.New("it is a zip archive but no .xlsx workbook; " +
			"unpack it, or save the table as .xlsx, CSV or Parquet")
	}
	related, err := b.relations(main)
	if err != nil {
		return nil, err
	}
	if err := b.readSheets(main, related); err != nil {
		return nil, err
	}
	if err := b.readTexts(related.target("sharedStrings")); err != nil {
		return nil, err
	}
	if err := b.readStyles(related.target("styles")); err != nil {
		return nil, err
	}
	return b, nil
}

func (b *Book) readSheets(part string, related relations) error {
	var book struct {
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			ID    string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Calculation *xmlCalculation `xml:"calcPr"`
	}
	if err := b.unmarshal(part, &book); err != nil {
		return err
	}
	b.from1904, b.calculation = book.Properties.From1904, book.Calculation.state()
	worksheets := map[string]string{}
	for _, r := range related {
		if r.is("worksheet") {
			worksheets[r.ID] = r.Target
		}
	}
	for _, s := range book.Sheets {
		if target, ok := worksheets[s.ID]; ok {
			b.sheets = append(b.sheets, sheet{s.Name, target, s.State != "" && s.State != "visible"})
		}
	}
	return nil
}
