package warning

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/kstar/kstar/internal/text/numeral"
)

// mostListed bounds the columns or arms that one warning describes.
const mostListed = 4

// listing puts findings, one for each column, between a lead and some advice. Without findings it gives
// no warning.
func (k Kind) listing(lead string, findings []string, advice string) List {
	if len(findings) == 0 {
		return nil
	}
	text := strings.Join(findings[:min(mostListed, len(findings))], "; ")
	if more := len(findings) - mostListed; more > 0 {
		text += "; and " + numeral.Plural(more, "more column")
	}
	return k.sayf("%s: %s. %s", lead, text, advice)
}

func pValue(p float64) string {
	if p < 1e-6 {
		return "p < 0.000001"
	}
	return fmt.Sprintf("p = %.2g", p)
}

func quoted(names []string) string {
	items := make([]string, len(names))
	for i, name := range names {
		items[i] = strconv.Quote(name)
	}
	return numeral.List(items, "and")
}

var plainWord = regexp.MustCompile(`^[\pL\pN_.-]+$`)

// shellWord writes a column's name as it would be typed in a command.
func shellWord(name string) string {
	if plainWord.MatchString(name) {
		return name
	}
	return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
}
