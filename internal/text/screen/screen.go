// Package screen lays text out for a terminal: it wraps sentences, aligns tables and shortens names.
// The text must hold no control characters.
package screen

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// Columns is the width that every line keeps to.
const Columns = 100

// Indent begins each line of a table.
const Indent = "  "

// Width returns the columns that a text takes. East Asian characters take two, and combining marks none.
func Width(text string) (columns int) {
	for _, r := range text {
		columns += runeWidth(r)
	}
	return columns
}

func runeWidth(r rune) int {
	if r <= unicode.MaxASCII {
		return 1
	}
	switch kind := width.LookupRune(r).Kind(); {
	case unicode.In(r, unicode.Mn, unicode.Me):
		return 0
	case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
		return 2
	}
	return 1
}

// fitting returns how many of the first runes fit in some columns.
func fitting(runes []rune, columns int) int {
	for i, r := range runes {
		if columns -= runeWidth(r); columns < 0 {
			return i
		}
	}
	return len(runes)
}

// Clip shortens a name to some columns. It cuts out the middle, since names that begin alike often differ
// at the end.
func Clip(name string, columns int) string {
	if Width(name) <= columns {
		return name
	}
	runes := []rune(name)
	backward := slices.Clone(runes)
	slices.Reverse(backward)
	head, tail := fitting(runes, columns/2), fitting(backward, (columns-1)/2)
	return string(runes[:head]) + "…" + string(runes[len(runes)-tail:])
}

// unbroken matches what should stay on one line: an estimate with its interval, a p-value, a flag with the
// word after it, and a quoted name.
var unbroken = regexp.MustCompile(`\S+ \(\S+ to \S+\)|\bp [<=] \S+|--[a-z-]+ [^\s"]+|"[^"]*"`)

// Wrap breaks a text into lines that each begin with an indent.
func Wrap(indent, text string) (lines []string) {
	const glue, longestUnbroken = "\x00", 45
	text = unbroken.ReplaceAllStringFunc(text, func(phrase string) string {
		if Width(phrase) > longestUnbroken {
			return phrase
		}
		return strings.ReplaceAll(phrase, " ", glue)
	})
	room := Columns - Width(indent)
	for _, word := range strings.Fields(text) {
		word = strings.ReplaceAll(word, glue, " ")
		if last := len(lines) - 1; last >= 0 && Width(lines[last])+1+Width(word) <= Columns {
			lines[last] += " " + word
			continue
		}
		for runes := []rune(word); len(runes) > 0; {
			n := fitting(runes, room)
			lines, runes = append(lines, indent+string(runes[:n])), runes[n:]
		}
	}
	return lines
}

// Holds reports whether a text has a passage, however the two are wrapped.
func Holds(text, passage string) bool {
	squeeze := func(s string) string { return strings.Join(strings.Fields(s), "") }
	return strings.Contains(squeeze(text), squeeze(passage))
}

// Align sets rows of cells in columns, a line for each. The columns that do not fit go below in further
// tables, each after an empty line and with the first column again.
func Align(rows [][]string) (lines []string) {
	const gap = 2
	const widestCell = (Columns - len(Indent) - gap) / 2
	widths := make([]int, len(rows[0]))
	for _, cells := range rows {
		for i, cell := range cells {
			widths[i] = min(max(widths[i], Width(cell)), widestCell)
		}
	}
	padded := func(cells []string, i int) string {
		cell := Clip(cells[i], widths[i])
		return cell + strings.Repeat(" ", widths[i]-Width(cell)+gap)
	}
	for from, to := 1, 1; from < len(widths); from = to {
		for used := len(Indent) + widths[0]; to < len(widths) && used+gap+widths[to] <= Columns; to++ {
			used += gap + widths[to]
		}
		if from > 1 {
			lines = append(lines, "")
		}
		for _, cells := range rows {
			line := Indent + padded(cells, 0)
			for i := from; i < to; i++ {
				line += padded(cells, i)
			}
			lines = append(lines, strings.TrimRight(line, " "))
		}
	}
	return lines
}
