package table

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/input/table/stored"
)

// manyValues is the number of distinct values past which a column is taken for a measurement and
// not for a short list of categories.
const manyValues = 20

// sample counts the values of one sort and keeps the first, quoted, with its place.
type sample struct {
	Count        int64
	Value, Where string
	// Row and Line are the position in a split, from which [Source.Settle] words Where.
	Row, Line int64
}

func (s sample) String() string { return s.Value + " in " + s.Where }

func (s *sample) merge(other sample) {
	if s.Count == 0 {
		s.Value, s.Where = other.Value, other.Where
	}
	s.Count += other.Count
}

// evidence is what some splits show about a column. Merged in order, it is the same wherever the
// splits were cut.
type evidence struct {
	// Forms counts the values of text by form.
	Forms [cell.Forms]sample
	// BareMissing and QuotedMissing count NA and its like in untyped text, where no option settles them.
	BareMissing, QuotedMissing sample
	// Rounded counts numbers such as 1.23457E+15.
	Rounded sample
	// Dashed counts numbers such as 0.741- and $-.
	Dashed sample
	// Guarded counts values such as '77, and GuessedZone the times whose zone is in doubt.
	Guarded, GuessedZone sample
	Large                largeNumbers
	// ShortYear counts the dates with a year of two digits, and DoubtfulYear those among them whose
	// century cannot be assumed. Years marks the years that occur.
	ShortYear, DoubtfulYear sample
	Years                   [100]bool
	// Unit is the currency or percent sign of the first number that is not zero, Units[0].
	// Units[1] is the first with another.
	Unit  string
	Units [2]sample
	// Values holds distinct numbers and dates, and Words other text, each until there are many.
	Values, Words map[string]bool
	// NotInteger and NotCodes say that some label is no int64, or no code such as US or EMEA.
	NotInteger, NotCodes, HasNA bool
	// These name a file in which the column is declared to be of each type.
	NumbersIn, DatesIn, StringsIn, ClocksIn string
	// DurationsIn does so for durations in seconds, milliseconds, microseconds and nanoseconds.
	DurationsIn [4]string
}

// samples returns all that have a place.
func (e *evidence) samples() []*sample {
	all := []*sample{&e.BareMissing, &e.QuotedMissing, &e.Rounded, &e.Dashed, &e.ShortYear, &e.DoubtfulYear,
		&e.Guarded, &e.GuessedZone, &e.Units[0], &e.Units[1]}
	for form := range e.Forms {
		all = append(all, &e.Forms[form])
	}
	return all
}

// declare records a column's type in a file.
func (e *evidence) declare(field stored.Field, path string) {
	switch field.Kind {
	case stored.Text, stored.Null:
		return
	case stored.String:
		e.StringsIn = path
	case stored.UUID:
		e.StringsIn, e.Forms[cell.Text] = path, sample{Count: 1, Value: "a UUID", Where: path}
	case stored.Date, stored.Timestamp:
		e.DatesIn = path
	case stored.Clock:
		e.ClocksIn = path
	case stored.Duration:
		e.DurationsIn[field.Scale/3] = path
	default:
		e.NumbersIn = path
	}
	e.NotInteger = field.Kind != stored.Int && (field.Kind != stored.Decimal || field.Scale > 0)
}

func (e *evidence) merge(other *evidence) {
	for form := range e.Forms {
		e.Forms[form].merge(other.Forms[form])
	}
	e.BareMissing.merge(other.BareMissing)
	e.QuotedMissing.merge(other.QuotedMissing)
	e.Rounded.merge(other.Rounded)
	e.Dashed.merge(other.Dashed)
	e.Guarded.merge(other.Guarded)
	e.GuessedZone.merge(other.GuessedZone)
	e.Large.merge(other.Large)
	e.ShortYear.merge(other.ShortYear)
	e.DoubtfulYear.merge(other.DoubtfulYear)
	for year, occurs := range other.Years {
		e.Years[year] = e.Years[year] || occurs
	}
	if e.Units[0].Count == 0 {
		e.Unit, e.Units[0] = other.Unit, other.Units[0]
	} else if other.Unit != e.Unit {
		e.Units[1].merge(other.Units[0])
	}
	e.Units[1].merge(other.Units[1])
	e.Values, e.Words = union(e.Values, other.Values), union(e.Words, other.Words)
	e.NotInteger, e.NotCodes, e.HasNA = e.NotInteger || other.NotInteger, e.NotCodes || other.NotCodes, e.HasNA || other.HasNA
	e.NumbersIn = cmp.Or(e.NumbersIn, other.NumbersIn)
	e.DatesIn = cmp.Or(e.DatesIn, other.DatesIn)
	e.StringsIn = cmp.Or(e.StringsIn, other.StringsIn)
	e.ClocksIn = cmp.Or(e.ClocksIn, other.ClocksIn)
	for unit, path := range other.DurationsIn {
		e.DurationsIn[unit] = cmp.Or(e.DurationsIn[unit], path)
	}
}

func union(set, more map[string]bool) map[string]bool {
	if set == nil {
		set = map[string]bool{}
	}
	if len(set) <= manyValues {
		maps.Copy(set, more)
	}
	return set
}

// of returns the count of the given forms, with a sample of the first that occurs.
func (e *evidence) of(forms ...cell.Form) (total sample) {
	for _, form := range forms {
		total.merge(e.Forms[form])
	}
	return total
}

func (e *evidence) fractions() sample {
	return e.of(cell.Exact, cell.PointFraction, cell.PointGrouped, cell.PointEither,
		cell.CommaFraction, cell.CommaGrouped, cell.CommaEither)
}

func (e *evidence) numbers() sample {
	total := e.of(cell.Whole, cell.Padded)
	total.merge(e.fractions())
	return total
}

func (e *evidence) dates() sample {
	return e.of(cell.Date, cell.DayFirst, cell.MonthFirst, cell.Dotted, cell.EitherFirst)
}

func (e *evidence) clocks() sample {
	return e.of(cell.Clock, cell.ShortClock, cell.LongClock, cell.MinutesClock)
}

// durationsIn names a file that declares the column a duration, or is "".
func (e *evidence) durationsIn() string { return cmp.Or(e.DurationsIn[:]...) }

// declared returns a sample that stands for all the values of a file, if one is named.
func declared(path string) sample {
	if path == "" {
		return sample{}
	}
	return sample{Count: 1, Value: "all", Where: path}
}

var typography = strings.NewReplacer("’", "'", "‘", "'", "–", "-", "—", "-")

// twins returns a note on two words that differ only by case, spaces, typography or a last point, or "".
func (e *evidence) twins() string {
	if len(e.Words) > manyValues {
		return ""
	}
	seen := map[string]string{}
	for _, word := range slices.Sorted(maps.Keys(e.Words)) {
		label := string(cell.AppendLabel(nil, []byte(word)))
		key := strings.TrimSuffix(cell.Fold(typography.Replace(norm.NFKC.String(label))), ".")
		if twin, ok := seen[key]; ok && twin != label {
			return fmt.Sprintf("has both %s and %s, which are read as different labels; respell one if they are the same", quote(twin), quote(label))
		}
		seen[key] = label
	}
	return ""
}

// isInteger reports whether a value's label is an int64 as Go prints it.
func isInteger(value []byte, form cell.Form) bool {
	if form != cell.Whole && form != cell.PointFraction && form != cell.PointEither {
		return false
	}
	var label, printed [32]byte
	value = cell.AppendLabel(label[:0], value)
	v, err := strconv.ParseInt(string(value), 10, 64)
	return err == nil && bytes.Equal(value, strconv.AppendInt(printed[:0], v, 10))
}
