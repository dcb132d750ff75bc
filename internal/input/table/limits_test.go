package table

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
)

// refusedWithin checks that a file is refused before some MiB were allocated in all, which bounds the work too.
func refusedWithin(t *testing.T, mebibytes uint64, name, content string, phrases ...string) {
	t.Helper()
	path := oneFile(t, name, content)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, _, err := read(t, path, Options{})
	runtime.ReadMemStats(&after)
	refused(t, err, append(phrases, name)...)
	if used := (after.TotalAlloc - before.TotalAlloc) >> 20; used > mebibytes {
		t.Errorf("%d MiB were allocated to say: %v", used, err)
	}
}

func TestJSONPastItsLimits(t *testing.T) {
	for _, opening := range []string{"[", `{"a":`, `["\\",`} {
		line := `{"x":` + strings.Repeat(opening, 8_000_000/len(opening))
		refusedWithin(t, 128, "t.jsonl", line, "line 1", "nests deeper")
	}
	var longKeys strings.Builder
	for i := range 10 {
		fmt.Fprintf(&longKeys, "{\"%d%s\":1}\n", i, strings.Repeat("k", 1<<20))
	}
	refusedWithin(t, 256, "t.jsonl", gzipped(longKeys.String()), "keys take more")

	nested := strings.Repeat("[", 999) + strings.Repeat("]", 999)
	line := `{"x":1,"deep":` + nested + `,"w":["\"` + strings.Repeat("[", 2000) + `"]}`
	wantRows(t, oneFile(t, "t.jsonl", line), []string{"x=1"})
}

const (
	firstSheet    = "xl/worksheets/sheet1.xml"
	sharedStrings = "xl/sharedStrings.xml"
)

// inserted returns a workbook with some XML before a tag of one part.
func inserted(book, part, tag, xml string) string {
	return rezipped(book, part, func(old string) string { return strings.Replace(old, tag, xml+tag, 1) })
}

func TestWorkbooksPastTheirLimits(t *testing.T) {
	book := fixture("xlsxwriter-1904.xlsx")
	withRow := func(book, cells string) string {
		return inserted(book, firstSheet, "</sheetData>", "<row>"+cells+"</row>")
	}
	inline := func(runs string) string { return withRow(book, `<c t="inlineStr"><is>`+runs+`</is></c>`) }
	withStrings := func(xml string) string { return inserted(book, sharedStrings, "</sst>", xml) }
	withStyles := func(xml string) string { return inserted(book, "xl/styles.xml", "</cellXfs>", xml) }
	long, repeat := strings.Repeat("a", 1<<19), strings.Repeat
	longFirst := inserted(book, sharedStrings, "<si>", "<si><t>"+long+"</t></si>")
	sheets := repeat(`<sheet name="again" r:id="rId1"/>`, 40)
	padded := inserted(book, firstSheet, "<sheetData>", repeat(" ", 1<<19))
	for name, c := range map[string]struct{ content, phrase string }{
		"a huge cell":    {inline("<t>" + repeat(long, 64) + "</t>"), "300 times"},
		"a large cell":   {inline("<t>" + repeat(long, 20) + "</t>"), "a text or a tag"},
		"many runs":      {inline(repeat("<r><t>"+long+"</t></r>", 20)), "an element"},
		"many strings":   {withStrings(repeat("<si><t>a</t></si>", 6_000_000)), "100 times"},
		"a large string": {withStrings("<si><t>" + repeat(long, 20) + "</t></si>"), "a text or a tag"},
		"a string again": {withRow(longFirst, repeat(`<c t="s"><v>0</v></c>`, 16_000)), "more text"},
		"attributes":     {withRow(book, "<c"+repeat(` a=""`, 2_000_000)+"/>"), "a text or a tag"},
		"many cells":     {withRow(book, repeat("<c/>", 2_000_000)), "out of place"},
		"a deep sheet":   {withRow(book, repeat("<a>", 4_000_000)), "nests deeper"},
		"deep styles":    {withStyles(repeat("<a>", 4_000_000)), "nests deeper"},
		"a sheet again":  {inserted(padded, "xl/workbook.xml", "</sheets>", sheets), "parts expand"},
	} {
		t.Run(name, func(t *testing.T) { refusedWithin(t, 128, "t.xlsx", c.content, c.phrase) })
	}
	refusedWithin(t, 512, "t.xlsx", withStyles(repeat("<xf/>", 3_000_000)), "an element")
}

// A table of two coin flips, from a writer that numbers no rows, expands far more than most.
func TestARepetitiveSheetIsWithinTheLimits(t *testing.T) {
	const rows = 160_000
	const row = `<x:row><x:c s="0" t="inlineStr"><x:is><x:t>%s</x:t></x:is></x:c>` +
		`<x:c s="0" t="n"><x:v>%d</x:v></x:c></x:row>`
	random := rand.New(rand.NewPCG(1, 2))
	var xml strings.Builder
	xml.WriteString(`<worksheet><sheetData><row><c t="str"><v>arm</v></c><c t="str"><v>y</v></c></row>`)
	for range rows {
		fmt.Fprintf(&xml, row, []string{"control", "treated"}[random.IntN(2)], random.IntN(20)/19)
	}
	xml.WriteString("</sheetData></worksheet>")
	book := rezipped(fixture("openpyxl.xlsx"), firstSheet, func(string) string { return xml.String() })
	source := must(Open(t.Context(), oneFile(t, "t.xlsx", book), Options{}))
	if scan := must(source.Scan(t.Context(), 0, nil)); scan.Rows != rows || xml.Len() < 16<<20 {
		t.Errorf("%d rows were read from %d bytes of XML", scan.Rows, xml.Len())
	}
}

// zeros returns a record whose columns each take 32 MiB, and next to nothing once they are compressed.
func zeros(columns int) arrow.Record {
	const rows = 4 << 20
	data := array.NewData(arrow.PrimitiveTypes.Int64, rows,
		[]*memory.Buffer{nil, memory.NewBufferBytes(make([]byte, 8*rows))}, nil, 0, 0)
	var fields []arrow.Field
	var arrays []arrow.Array
	for i := range columns {
		fields = append(fields, arrow.Field{Name: fmt.Sprint("x", i), Type: data.DataType()})
		arrays = append(arrays, array.MakeFromData(data))
	}
	return array.NewRecord(arrow.NewSchema(fields, nil), arrays, rows)
}

func TestArrowPastItsLimits(t *testing.T) {
	record := zeros(9)
	var out strings.Builder
	w := ipc.NewWriter(&out, ipc.WithSchema(record.Schema()), ipc.WithZstd())
	must(0, w.Write(record))
	must(0, w.Close())
	refusedWithin(t, 512, "t.arrows", out.String(), "expands in memory", "record batches")
}

func TestEndlessRows(t *testing.T) {
	const rows = 1 << 40
	nulls := array.MakeFromData(array.NewData(arrow.Null, rows, []*memory.Buffer{nil}, nil, rows, 0))
	schema := arrow.NewSchema([]arrow.Field{{Name: "x", Type: arrow.Null, Nullable: true}}, nil)
	var out strings.Builder
	w := ipc.NewWriter(&out, ipc.WithSchema(schema))
	must(0, w.Write(array.NewRecord(schema, []arrow.Array{nulls}, rows)))
	must(0, w.Close())
	refusedWithin(t, 128, "t.arrows", out.String(), "rows to a byte")

	// The footer has a schema with no columns, the number of rows, and a row group with that number.
	count := string(binary.AppendVarint(nil, rows))
	footer := "\x29\x1c\x00\x16" + count + "\x19\x1c\x36" + count + "\x00\x00"
	refusedWithin(t, 128, "t.parquet", withFooter(footer), "rows to a byte")
}

func withFooter(footer string) string {
	return "PAR1" + footer + string(binary.LittleEndian.AppendUint32(nil, uint32(len(footer)))) + "PAR1"
}

func TestParquetPastItsLimits(t *testing.T) {
	record := zeros(9)
	var out bytes.Buffer
	w := must(pqarrow.NewFileWriter(record.Schema(), &out, parquet.NewWriterProperties(
		parquet.WithDictionaryDefault(false), parquet.WithStats(false), parquet.WithDataPageSize(1<<30),
		parquet.WithCompression(compress.Codecs.Zstd),
	), pqarrow.DefaultWriterProps()))
	must(0, w.Write(record))
	must(0, w.Close())
	refusedWithin(t, 512, "t.parquet", out.String(), "expands in memory", "smaller pages")

	// Each of these footers has a list of 8 million structs of one byte.
	emptyStructs := string(binary.AppendUvarint([]byte{0xfc}, 8_000_000)) + strings.Repeat("\x00", 8_000_003)
	for start, phrase := range map[string]string{"\x29": "schema is over", "\x49\x1c\x19": "entry for a column"} {
		refusedWithin(t, 512, "t.parquet", withFooter(start+emptyStructs), phrase)
	}
}
