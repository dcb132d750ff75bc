package table

import (
	"fmt"
	"math/big"
	"strings"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/text/suggest"
)

// MatchLabel returns the index of the label that the user meant. It tries the text as typed, then
// its canonical spelling, then ignores letter case and spaces, and last compares values, so that
// 0.50 finds 0.5 and 0 finds false. Its error lists the labels, with their counts unless those are nil.
func MatchLabel(typed string, labels []string, counts []int64) (int, error) {
	canonical := func(s string) string { return string(cell.AppendLabel(nil, cell.Trim([]byte(s)))) }
	list := joinSome(len(labels), func(i int) string {
		if counts == nil {
			return quote(labels[i])
		}
		return fmt.Sprintf("%s (%s)", quote(labels[i]), numeral.Plural(counts[i], "row"))
	})
	for _, key := range []func(string) string{func(s string) string { return s }, canonical, cell.Fold, valueKey} {
		var found []int
		for i, label := range labels {
			if key(label) == key(typed) {
				found = append(found, i)
			}
		}
		if len(found) == 1 {
			return found[0], nil
		}
		if len(found) > 1 {
			return 0, fault.Invalid("%q could mean %q or %q; spell it exactly as one of the labels: %s", typed, labels[found[0]], labels[found[1]], list)
		}
	}
	return 0, fault.Invalid("%q is not among the labels%s; they are %s", typed, suggest.Hint(typed, labels), list)
}

// valueKey is equal for texts of the same exact number or truth value, or the same but for spaces.
func valueKey(text string) string {
	bare, _ := cell.Unguard([]byte(text))
	folded := strings.ReplaceAll(cell.Fold(string(bare)), " ", "")
	switch form, _ := cell.Classify([]byte(folded)); form {
	case cell.Truth:
		v, _ := cell.Number([]byte(folded), cell.Style{})
		return fmt.Sprint(v)
	case cell.Whole, cell.Padded, cell.PointFraction, cell.PointEither, cell.CommaFraction:
		if v, _, err := big.ParseFloat(strings.Replace(folded, ",", ".", 1), 10, 256, big.ToNearestEven); err == nil && v.MantExp(nil) < 1024 && v.MantExp(nil) > -1024 {
			return v.Text('g', -1)
		}
	default:
	}
	return folded
}
