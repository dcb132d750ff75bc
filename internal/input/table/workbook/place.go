package workbook

import (
	"fmt"
	"strconv"
	"strings"
)

const maxColumns = 16_384

// parsePlace returns the column, from 0, and the row, from 1, of a place such as AB12.
func parsePlace(place string) (column int, line int64) {
	for place != "" && 'A' <= place[0] && place[0] <= 'Z' && column <= maxColumns {
		column = 26*column + int(place[0]-'A') + 1
		place = place[1:]
	}
	line, _ = strconv.ParseInt(place, 10, 64) // A place with no row lies above them all.
	return column - 1, line
}

func placeName(column int, line int64) string { return fmt.Sprint(columnName(column), line) }

func columnName(column int) string {
	letter := string(rune('A' + column%26))
	if column < 26 {
		return letter
	}
	return columnName(column/26-1) + letter
}

// area is a rectangle of cells, with its edges.
type area struct {
	Left, Right int
	Top, Bottom int64
}

// parseArea reads a range such as A2:B5 or $A$2:$B$5, or a single place.
func parseArea(text string) (a area) {
	from, to, isRange := strings.Cut(strings.ReplaceAll(text, "$", ""), ":")
	if !isRange {
		to = from
	}
	a.Left, a.Top = parsePlace(from)
	a.Right, a.Bottom = parsePlace(to)
	return a
}

func (a area) hasColumn(column int) bool { return a.Left <= column && column <= a.Right }
