package table

import (
	"context"
	"slices"

	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/input/table/stored"
)

// surveyRows is how many of the input's first rows tell whether a column of text holds dates.
const surveyRows = 100

// Survey tells what some columns are, without reading the whole input.
type Survey struct {
	// Readable lists those that every file can give, and Dated those of them that hold dates or timestamps.
	Readable, Dated []string
}

// Survey looks at the types of some columns, and at the first rows of those that are text. It gives no
// errors, since it is for columns that the user did not ask for.
func (s *Source) Survey(ctx context.Context, names []string) (found Survey) {
	if len(names) == 0 {
		return found
	}
	wants := make([]Want, len(names))
	for i, name := range names {
		wants[i].Name = name
	}
	places, err := s.placesInEveryFile(wants)
	if err != nil {
		return found
	}
	var texts []place
	var textNames []string
	for i, p := range places {
		if p.err != nil {
			continue
		}
		found.Readable = append(found.Readable, names[i])
		switch p.Kind {
		case stored.Date, stored.Timestamp:
			found.Dated = append(found.Dated, names[i])
		case stored.Text, stored.String:
			texts, textNames = append(texts, p), append(textNames, names[i])
		default:
		}
	}
	for i, dated := range s.beginWithDates(ctx, texts) {
		if dated {
			found.Dated = append(found.Dated, textNames[i])
		}
	}
	return found
}

// placesInEveryFile returns the wants' places in the first file, each with the error of any file that lacks it.
func (s *Source) placesInEveryFile(wants []Want) (first []place, err error) {
	type layout struct{ schema, keys int }
	seen := map[layout]bool{}
	for _, part := range s.Parts {
		f := &s.Files[part.File]
		if seen[layout{f.Schema, len(f.Keys)}] {
			continue
		}
		seen[layout{f.Schema, len(f.Keys)}] = true
		places, err := s.locate(f, wants)
		if err != nil {
			return nil, err
		}
		if first == nil {
			first = places
		}
		for i, p := range places {
			if p.err != nil {
				first[i].err = p.err
			}
		}
	}
	return first, nil
}

// beginWithDates reports, for some columns of text, whether most of the first rows are dates.
func (s *Source) beginWithDates(ctx context.Context, places []place) []bool {
	dated := make([]bool, len(places))
	if len(places) == 0 {
		return dated
	}
	// The scan reports a fault in the file, if it bears on a column in use.
	_ = s.withCursor(ctx, s.Parts[0], slices.Clip(places), func(c *cursor) error {
		if more, err := c.advance(ctx, surveyRows); !more {
			return err
		}
		for i := range places {
			dates := 0
			err := c.each(i, func(b *stored.Batch, _ int) error {
				for row := range b.Rows() {
					if form, _ := cell.Classify(cell.Trim(valueAt(b.Bytes, b.At(row)))); form.IsDate() {
						dates++
					}
				}
				return nil
			})
			dated[i] = err == nil && 2*dates > c.length
		}
		return nil
	})
	return dated
}
