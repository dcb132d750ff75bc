// Package jsonlines reads a file that has a JSON object on each line as a table, with a column for each key.
package jsonlines

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/input/table/delimited"
	"github.com/kstar/kstar/internal/input/table/stored"
)

// Reader reads the objects in order.
type Reader struct {
	*delimited.Lines

	fields []stored.Field
	// exact finds a field by a key as written, and folded by one that differs in letter case or spaces.
	exact, folded map[string]int
	// keyBytes counts the bytes of the keys in exact.
	keyBytes int
	// lastLine holds the line on which each field last had a value.
	lastLine []int64
	record   stored.Record
}

// Fields returns a field for each key of a file, in order of first use. It reads the whole file, since
// writers leave out a key whose value is null. A key that ever holds an object or an array is Unsupported.
func Fields(in io.Reader, encoding string) ([]stored.Field, error) {
	r, err := NewReader(in, encoding, nil)
	if err != nil {
		return nil, err
	}
	for more := true; more && err == nil; {
		more, err = r.eachValue(func(field int, value gjson.Result) {
			if value.Type == gjson.JSON {
				r.fields[field].Kind = stored.Unsupported
			}
		})
	}
	return r.fields, err
}

// NewReader reads a file from its first byte, given its fields.
func NewReader(in io.Reader, encoding string, fields []stored.Field) (*Reader, error) {
	lines, err := delimited.NewLines(in, encoding)
	if err != nil {
		return nil, err
	}
	r := &Reader{Lines: lines, exact: map[string]int{}, folded: map[string]int{}}
	for _, field := range fields {
		r.exact[field.Name] = r.addField(field.Name)
	}
	return r, nil
}

func (r *Reader) addField(name string) int {
	index := len(r.fields)
	r.fields = append(r.fields, stored.Field{Name: name, Kind: stored.Text})
	r.lastLine = append(r.lastLine, 0)
	r.record.Fields = append(r.record.Fields, nil)
	r.record.Quoted = append(r.record.Quoted, false)
	r.record.Exact = append(r.record.Exact, false)
	if _, taken := r.folded[cell.Fold(name)]; !taken {
		r.folded[cell.Fold(name)] = index
	}
	return index
}

// field returns the field of a key. Two spellings are one field, unless an object has both.
func (r *Reader) field(key string, object func() map[string]gjson.Result) int {
	if index, ok := r.exact[key]; ok {
		return index
	}
	name := string(cell.Trim([]byte(key)))
	index, ok := r.exact[name]
	if !ok {
		index, ok = r.folded[cell.Fold(name)]
		if !ok || object()[r.fields[index].Name].Exists() {
			index = r.addField(name)
		}
	}
	r.exact[strings.Clone(key)] = index
	r.keyBytes += len(key)
	return index
}

// Next returns the next row, which is valid until the next call, or nil at the end.
func (r *Reader) Next() (*stored.Record, error) {
	clear(r.record.Fields)
	more, err := r.eachValue(func(field int, value gjson.Result) {
		text := value.Raw
		switch value.Type {
		case gjson.Null, gjson.JSON:
			text = ""
		case gjson.String:
			text = value.Str
		case gjson.Number:
			text = stored.PlainNumber(text)
		default:
		}
		r.record.Fields[field] = []byte(text)
		r.record.Quoted[field] = value.Type == gjson.String
		r.record.Exact[field] = value.Type == gjson.Number
	})
	if !more || err != nil {
		return nil, err
	}
	return &r.record, nil
}

// eachValue visits the values of the next object, and reports whether there was one.
func (r *Reader) eachValue(visit func(field int, value gjson.Result)) (bool, error) {
	line, err := r.Lines.Next()
	if line == nil {
		return false, err
	}
	r.record.Line, r.record.Size = r.Line, len(line)
	object, err := parse(string(line))
	var byKey map[string]gjson.Result
	asMap := func() map[string]gjson.Result {
		if byKey == nil {
			byKey = object.Map()
		}
		return byKey
	}
	object.ForEach(func(key, value gjson.Result) bool {
		field := r.field(key.Str, asMap)
		switch {
		case r.lastLine[field] == r.Line:
			err = fmt.Errorf("it has the key %.60q twice; keep one", key.Str)
		case len(r.fields) > delimited.MaxColumns:
			err = fmt.Errorf("there are more than %d keys, which is the limit; export only those needed",
				delimited.MaxColumns)
		case r.keyBytes > delimited.MaxRecordBytes:
			err = fmt.Errorf("the keys take more than the limit of %d MiB; export only those needed",
				delimited.MaxRecordBytes>>20)
		default:
			r.lastLine[field] = r.Line
			visit(field, value)
		}
		return err == nil
	})
	if err != nil {
		return false, fmt.Errorf("line %d: %w", r.Line, err)
	}
	return true, nil
}

// notFinite matches a string, or else one of the words that Python writes for a float that JSON lacks.
var notFinite = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|Infinity`)

var errObject = errors.New("it is not a whole JSON object; write JSON Lines, with one object on each line " +
	"and no commas between them, or mend the line")

// maxDepth bounds the nesting of arrays and objects, since gjson validates them by recursion.
const maxDepth = 1000

func nestsTooDeeply(line string) bool {
	if len(line) <= maxDepth {
		return false
	}
	depth, inString := 0, false
	for i := 0; i < len(line) && depth <= maxDepth; i++ {
		switch c := line[i]; {
		case c == '"':
			inString = !inString
		case inString && c == '\\':
			i++
		case inString:
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
		}
	}
	return depth > maxDepth
}

func parse(line string) (gjson.Result, error) {
	if nestsTooDeeply(line) {
		return gjson.Result{}, fmt.Errorf("it nests deeper than the limit of %d; flatten it, or mend the line",
			maxDepth)
	}
	if !gjson.Valid(line) {
		line = notFinite.ReplaceAllStringFunc(line, func(match string) string {
			switch match {
			case "NaN":
				return "null"
			case "Infinity":
				return "1e999"
			}
			return match
		})
		if !gjson.Valid(line) {
			return gjson.Result{}, errObject
		}
	}
	if line[0] != '{' {
		return gjson.Result{}, errObject
	}
	return gjson.Parse(line), nil
}
