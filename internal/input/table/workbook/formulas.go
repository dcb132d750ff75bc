package workbook

import (
	"regexp"
	"strconv"
	"strings"
)

// A workbook stores each formula's last result. A library that calculates nothing stores none, or 0.

// calculation is what a workbook says about the results of its formulas.
type calculation int

const (
	calculated calculation = iota // as spreadsheet programs save it
	unvouched                     // it says nothing, or that it is not calculated as it is saved
	pending                       // it asks to be calculated when it is opened
)

type xmlCalculation struct {
	OnLoad bool  `xml:"fullCalcOnLoad,attr"`
	OnSave *bool `xml:"calcOnSave,attr"`
}

func (c *xmlCalculation) state() calculation {
	switch {
	case c != nil && c.OnLoad:
		return pending
	case c == nil || c.OnSave != nil && !*c.OnSave:
		return unvouched
	}
	return calculated
}

// formula is that of a cell.
type formula struct {
	// Text is empty where the cell shares the formula of one before it.
	Text string `xml:",chardata"`
	// Kind is "array" for a formula that fills the range Fills. The other cells there have only its results.
	Kind  string `xml:"t,attr"`
	Fills string `xml:"ref,attr"`
	// zero tells that the stored result is 0, and uncalculated that it is no result at all.
	zero, uncalculated bool
}

// judge looks at the result that is stored with the formula.
func (f *formula) judge(c xmlCell, state calculation) {
	result, err := strconv.ParseFloat(c.Value, 64)
	f.zero = err == nil && result == 0 && c.Type != "s"
	missing := c.Value == "" && c.Type != "str" // Excel marks a result that is empty as a string.
	f.uncalculated = missing || f.zero && (state == pending || state == unvouched && f.Kind == "array")
}

// aggregate matches a whole formula that sums up one range. SUBTOTAL and AGGREGATE take numbers before it.
var aggregate = regexp.MustCompile(
	`^[=+]?(?:SUM|AVERAGE|MEDIAN|COUNTA?|SUBTOTAL|(?:_XLFN\.)?AGGREGATE)\((?:\d+,)*([A-Z$\d]+:[A-Z$\d]+)\)$`)

// sumsRowsAbove reports whether the formula of a cell is a total, a mean or a count of cells above it.
func (f *formula) sumsRowsAbove(column int, line int64) bool {
	match := aggregate.FindStringSubmatch(strings.ToUpper(strings.ReplaceAll(f.Text, " ", "")))
	if match == nil {
		return false
	}
	a := parseArea(match[1])
	return a.Left == column && a.Right == column && a.Top < a.Bottom && a.Bottom < line
}
