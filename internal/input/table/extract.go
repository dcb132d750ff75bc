package table

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/input/table/delimited"
	"github.com/kstar/kstar/internal/input/table/stored"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/storage"
)

// Extract writes rows from [Layout.Partition] into an empty folder, and returns a source that reads
// as an input of only those rows would. load returns each of `count` pieces in turn.
//
// The files do not describe themselves: only the source knows each column's kind.
func (s *Source) Extract(ctx context.Context, dir string, count int, load func(int) (*Raw, error)) (*Source, error) {
	out := &Source{Input: dir, Options: s.Options, Columns: s.Columns}
	queue := &rawQueue{count: count, load: load}
	if err := queue.advance(); err != nil {
		return nil, err
	}
	for queue.head != nil {
		if err := out.extractFile(ctx, queue); err != nil {
			return nil, err
		}
	}
	return out, nil
}

// rawQueue loads pieces one at a time. head is nil after the last.
type rawQueue struct {
	head        *Raw
	next, count int
	load        func(int) (*Raw, error)
}

func (q *rawQueue) advance() (err error) {
	q.head = nil
	if q.next < q.count {
		q.head, err = q.load(q.next)
		q.next++
	}
	return err
}

// takeAlike visits pieces for as long as they are stored as the first of them is.
func (q *rawQueue) takeAlike(visit func(*Raw) error) error {
	fields, delimiter := q.head.Fields, q.head.Delimiter
	for q.head != nil && slices.Equal(q.head.Fields, fields) && q.head.Delimiter == delimiter {
		if err := visit(q.head); err != nil {
			return err
		}
		if err := q.advance(); err != nil {
			return err
		}
	}
	return nil
}

// extractFile adds a file to the source, in a format that keeps all that bears on how the values are read.
func (s *Source) extractFile(ctx context.Context, queue *rawQueue) error {
	fields := queue.head.Fields
	f := file{Schema: len(s.Schemas), Dialect: delimited.Dialect{Delimiter: queue.head.Delimiter, Encoding: "utf-8"}}
	parts := []split{{File: len(s.Files)}}
	path := storage.Join(s.Input, fmt.Sprintf("part-%06d", len(s.Files)))
	err := storage.Write(ctx, path, func(w io.Writer) error {
		switch {
		case slices.ContainsFunc(fields, func(field stored.Field) bool { return field.Kind != stored.Text }):
			f.Format = formatParquet
			groups, err := writeRawParquet(w, queue)
			parts = cut(len(s.Files), groups, false)
			return err
		case f.Dialect.Delimiter != 0:
			f.Format = formatText
			f.Dialect.Start = len(extractStart)
			f.Dialect.FirstLine = 1
			return writeRawText(w, queue, f.Dialect.Delimiter)
		default:
			f.Format = formatJSON
			return writeRawJSON(w, queue, s.Options)
		}
	})
	if err != nil {
		return err
	}
	if f.Info, err = storage.Stat(ctx, path); err != nil {
		return err
	}
	s.Files = append(s.Files, f)
	s.Schemas = append(s.Schemas, fields)
	s.Parts = append(s.Parts, parts...)
	return nil
}

// extractStart comes before the rows, so that no value is taken for the mark of a compression.
const extractStart = "rows\n"

func writeRawText(w io.Writer, queue *rawQueue, delimiter byte) error {
	special := "\"\r\n" + string(delimiter)
	text := []byte(extractStart)
	return queue.takeAlike(func(raw *Raw) error {
		for row := range raw.Rows {
			for i := range raw.Columns {
				value := raw.Columns[i].Bytes[row]
				// A run of spaces is one delimiter, so there an empty value needs its quotes.
				if raw.Columns[i].Quoted[row] || bytes.ContainsAny(value, special) || delimiter == ' ' && len(value) == 0 {
					value = fmt.Appendf(nil, `"%s"`, bytes.ReplaceAll(value, []byte(`"`), []byte(`""`)))
				}
				text = append(append(text, value...), delimiter)
			}
			text[len(text)-1] = '\n'
		}
		_, err := w.Write(text)
		text = text[:0]
		return err
	})
}

// writeRawJSON writes the rows of JSON Lines or of a sheet, in which a number is marked as one.
func writeRawJSON(w io.Writer, queue *rawQueue, o Options) error {
	buffered := bufio.NewWriter(w)
	lines := json.NewEncoder(buffered)
	err := queue.takeAlike(func(raw *Raw) error {
		for row := range raw.Rows {
			object := map[string]any{}
			for i, field := range raw.Fields {
				column := &raw.Columns[i]
				switch value := column.Bytes[row]; {
				case column.Exact[row] && json.Valid(value):
					object[field.Name] = json.RawMessage(value)
				case !column.Quoted[row] && len(o.MissingValues) == 0 && cell.Absent(cell.Trim(value)) == cell.Missing:
					// As a JSON string it would be a label. Stated missing values apply to both alike.
					return fault.Invalid("column %q has %s, and with --by this format needs to be told what that means: "+
						"name it in --missing-values, or pass --missing-values blank if it is a label",
						field.Name, quote(string(value)))
				default:
					object[field.Name] = string(value)
				}
			}
			if err := lines.Encode(object); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return buffered.Flush()
}

// writeRawParquet returns the rows in each row group.
func writeRawParquet(w io.Writer, queue *rawQueue) (groups []int64, err error) {
	writer := columnar.NewParquetWriter(w)
	err = queue.takeAlike(func(raw *Raw) error {
		var names []string
		var columns []arrow.Array
		for i, field := range raw.Fields {
			if err := raw.Columns[i].checkUnmarked(field.Name); err != nil {
				return err
			}
			values := columnar.Nullable{Values: raw.Columns[i].values(storedAs(field.Kind)), Null: raw.Columns[i].Null}
			names, columns = append(names, strconv.Itoa(i)), append(columns, columnar.Array(values))
		}
		groups = append(groups, int64(raw.Rows))
		return writer.Write(columnar.Batch(raw.Rows, names, columns, nil))
	})
	if err != nil {
		return nil, err
	}
	return groups, writer.Close()
}

// checkUnmarked refuses a number such as 1.206 that is text marked as exact, as a table's partition
// values are. Parquet cannot keep the mark, without which the point might be read as parting thousands.
func (c *rawColumn) checkUnmarked(name string) error {
	for row, exact := range c.Exact {
		if !exact {
			continue
		}
		if form, _ := cell.Classify(c.Bytes[row]); form == cell.PointEither {
			return fault.Invalid("partition column %q has %s, which --by cannot read safely: list the column in --exclude",
				name, quote(string(c.Bytes[row])))
		}
	}
	return nil
}

func (c *rawColumn) values(as arrow.Type) any {
	switch as {
	case arrow.FLOAT64:
		return c.Floats
	case arrow.STRING:
		return dense.Map(c.Bytes, func(value []byte) string { return string(value) })
	default:
		return c.Ints
	}
}
