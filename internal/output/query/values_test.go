package query

import (
	"math"
	"regexp"
	"slices"
	"testing"
	"unicode"

	"github.com/kstar/kstar/internal/input/table/cell"
)

// The engines themselves run the SQL in test/ops. These tests keep its copies of the reader's rules true.

func TestSQLTrimsWhatTheReaderTrims(t *testing.T) {
	isSpace := regexp.MustCompile(space)
	for r := range rune(unicode.MaxRune + 1) {
		if trimmed := len(cell.Trim([]byte(string(r)))) == 0; isSpace.MatchString(string(r)) != trimmed {
			t.Errorf("%U: trimmed by the reader is %v", r, trimmed)
		}
	}
}

func TestSQLsWordsMeanWhatTheyDoToTheReader(t *testing.T) {
	for _, word := range slices.Concat(missingWords, trueWords, falseWords) {
		got, ok := cell.Number([]byte(word), cell.Style{})
		if !ok || math.IsNaN(got) != slices.Contains(missingWords, word) || (got == 1) != slices.Contains(trueWords, word) {
			t.Errorf("the reader takes %q for %v", word, got)
		}
	}
}
