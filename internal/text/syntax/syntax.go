// Package syntax parses the small notations that settings use: lists, pairs and matrices.
package syntax

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// List splits comma-separated items. An item that holds a comma goes in double quotes.
func List(text string) ([]string, error) {
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.TrimLeadingSpace, reader.LazyQuotes, reader.FieldsPerRecord = true, true, -1
	lines, err := reader.ReadAll()
	if err != nil {
		return nil, err
	}
	var items []string
	for _, line := range lines {
		for _, item := range line {
			if item = strings.TrimSpace(item); item != "" {
				items = append(items, item)
			}
		}
	}
	return items, nil
}

// Join is the inverse of List.
func Join(items []string) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = item
		if strings.ContainsAny(item, ",\"\r\n") {
			quoted[i] = `"` + strings.ReplaceAll(item, `"`, `""`) + `"`
		}
	}
	return strings.Join(quoted, ",")
}

// Pair gives one arm a value.
type Pair struct{ Label, Value string }

// JoinPairs is the inverse of Pairs.
func JoinPairs(pairs []Pair) string {
	items := make([]string, len(pairs))
	for i, pair := range pairs {
		items[i] = pair.Label + "=" + pair.Value
	}
	return Join(items)
}

// Pairs parses LABEL=VALUE,... A label may hold "=", since the last one splits the pair.
func Pairs(text string) ([]Pair, error) {
	items, err := List(text)
	if err != nil {
		return nil, err
	}
	pairs := make([]Pair, len(items))
	for i, item := range items {
		at := strings.LastIndexByte(item, '=')
		if at <= 0 || at == len(item)-1 {
			return nil, fmt.Errorf("%q is not LABEL=VALUE; put a pair whose label holds a comma in double quotes", item)
		}
		pairs[i] = Pair{strings.TrimSpace(item[:at]), strings.TrimSpace(item[at+1:])}
	}
	return pairs, nil
}

// Number parses a finite decimal number or a fraction such as 1/3.
func Number(text string) (float64, error) {
	top, bottom, isFraction := strings.Cut(text, "/")
	value, err := strconv.ParseFloat(strings.TrimSpace(top), 64)
	if err == nil && isFraction {
		var divisor float64
		divisor, err = strconv.ParseFloat(strings.TrimSpace(bottom), 64)
		value /= divisor
	}
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, fmt.Errorf("%q is not a finite number", text)
	}
	return value, nil
}

// Matrix parses rows separated by ";" with entries separated by ",", or the form [[1,0],[0,1]].
func Matrix(text string) ([][]float64, error) {
	text = strings.Join(strings.Fields(text), " ")
	text = strings.NewReplacer("], [", ";", "],[", ";", "[", "", "]", "").Replace(text)
	var matrix [][]float64
	for line := range strings.SplitSeq(text, ";") {
		var row []float64
		for entry := range strings.SplitSeq(line, ",") {
			value, err := Number(entry)
			if err != nil {
				return nil, err
			}
			row = append(row, value)
		}
		if len(matrix) > 0 && len(row) != len(matrix[0]) {
			return nil, errors.New("its rows differ in length")
		}
		matrix = append(matrix, row)
	}
	return matrix, nil
}
