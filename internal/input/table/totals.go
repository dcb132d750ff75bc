package table

import (
	"bytes"
	"slices"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/cell"
)

// summaryWords holds the words with which reports label their sums, as true, and their means, as false.
var summaryWords = map[string]bool{
	"total": true, "totals": true, "subtotal": true, "subtotals": true, "sub-total": true, "sum": true,
	"summe": true, "zwischensumme": true, "gesamt": true, "gesamtergebnis": true, "ergebnis": true,
	"sous-total": true, "somme": true, "suma": true, "totale": true, "totaal": true, "subtotaal": true,
	"mean": false, "means": false, "average": false, "averages": false, "avg": false, "median": false,
	"overall": false, "mittelwert": false, "durchschnitt": false, "moyenne": false, "promedio": false,
	"gemiddelde": false,
}

func isTotalWord(word string) bool { return summaryWords[word] }

// asSummaryWord returns a text in lower case if it is one of summaryWords, and "" if not.
func asSummaryWord(text []byte) string {
	var lower [len("gesamtergebnis")]byte
	if len(text) < len("sum") || len(text) > len(lower) {
		return ""
	}
	for i, c := range text {
		lower[i] = c | ('a' - 'A')
	}
	if _, ok := summaryWords[string(lower[:len(text)])]; !ok {
		return ""
	}
	return string(lower[:len(text)])
}

func beginsAsNumber(field []byte) bool { return field[0] >= '-' && field[0] <= '9' }

// partsWords marks the bytes that may stand around a word, as in "** Total (net):".
var partsWords = [256]bool{' ': true, '\t': true, '*': true, '=': true, ':': true, '.': true, '(': true, ')': true}

// summaryWord returns the word of summaries with which a value begins or ends, as in "North Total", or "".
func summaryWord(field []byte) string {
	if beginsAsNumber(field) && field[len(field)-1] <= '9' {
		return ""
	}
	var last []byte
	for start, at := 0, 0; at <= len(field); at++ {
		if at < len(field) && !partsWords[field[at]] {
			continue
		}
		if word := field[start:at]; len(word) > 0 {
			if last == nil && at < len(field) && asSummaryWord(word) != "" {
				return asSummaryWord(word)
			}
			last = word
		}
		start = at + 1
	}
	return asSummaryWord(last)
}

// beginsWithTotal reports whether the first value of a row is a word with which reports label their sums.
func beginsWithTotal(fields [][]byte) bool {
	for _, field := range fields {
		if len(field) > 0 && beginsAsNumber(field) {
			return false
		}
		if value := bytes.TrimSuffix(cell.Trim(field), []byte(":")); len(value) > 0 {
			return isTotalWord(asSummaryWord(value)) || bytes.EqualFold(value, []byte("grand total"))
		}
	}
	return false
}

// checkTotals refuses a row of sums at the foot of a file. If any other row begins with such a word, then
// that is a label like any other.
func (l *Layout) checkTotals(scans []Scan) error {
	const leastRows = 3 // A sum has at least two rows above it.
	var totals int64
	lastLine, rows := map[int]int64{}, map[int]int64{}
	for i, scan := range scans {
		totals += scan.Totals
		if file := l.Source.Parts[i].File; scan.Rows > 0 {
			lastLine[file] = scan.LastTotal
			rows[file] += scan.Rows
		}
	}
	var footed []int
	for file, line := range lastLine {
		if line > 0 && rows[file] >= leastRows {
			footed = append(footed, file)
		}
	}
	if totals == 0 || int64(len(footed)) < totals {
		return nil
	}
	// New rows change no estimate, and a batch may end in a brand named Total by chance.
	if rules := l.Source.Options.Rules; rules == Release1 || rules == AsRecorded {
		l.note("The last row begins with a word such as Total, and is read like any other; " +
			"remove it if it holds totals.")
		return nil
	}
	file := slices.Min(footed)
	return fault.Invalid("%s ends in a row of totals (line %d), which would be read as data; remove it",
		l.Source.Files[file].Info.Path, lastLine[file])
}
