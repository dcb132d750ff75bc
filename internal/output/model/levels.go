package model

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/kernels/frame"
)

// vocabulary holds the levels that a model knows of one covariate.
type vocabulary struct {
	exact map[string]bool
	// loose finds a level by its [cell.Loose] key. It has "" where the analysis had two spellings.
	loose map[string]string
}

func newVocabulary(levels, twinned []string) vocabulary {
	v := vocabulary{exact: map[string]bool{}, loose: map[string]string{}}
	for _, level := range levels {
		if v.exact[level] {
			continue
		}
		v.exact[level] = true
		key := cell.Loose(level)
		if _, taken := v.loose[key]; taken {
			level = ""
		}
		v.loose[key] = level
	}
	for _, level := range twinned {
		v.loose[cell.Loose(level)] = ""
	}
	return v
}

// match returns the one level that an unknown label is another spelling of, or "".
func (v vocabulary) match(label string) string {
	if v.exact[label] {
		return ""
	}
	level := v.loose[cell.Loose(label)]
	if isTruth(label) != isTruth(level) && !v.isBinary() || v.isNextVersion(label) {
		return ""
	}
	return level
}

func isTruth(label string) bool {
	form, _ := cell.Classify([]byte(label))
	return form == cell.Truth
}

// isBinary reports whether the levels are all truth values, 0 or 1. Among other levels, NO is Norway
// and 1 is a count.
func (v vocabulary) isBinary() bool {
	for key := range v.loose {
		if key != "0" && key != "1" {
			return false
		}
	}
	return true
}

// isNextVersion reports whether a label follows a level as 1.10 follows 1.9, and so need not be 1.1.
func (v vocabulary) isNextVersion(label string) bool {
	major, minor, _ := strings.Cut(label, ".")
	number, err := strconv.Atoi(minor)
	return err == nil && v.exact[major+"."+strconv.Itoa(number-1)]
}

// Respelling counts the rows of one covariate whose label is another spelling of a level.
type Respelling struct {
	Rows int64
	// Label is the first such label in sorted order, and Level what it stands for.
	Label, Level string
}

func (r *Respelling) add(other Respelling) {
	if other.Rows > 0 && (r.Rows == 0 || other.Label < r.Label) {
		r.Label, r.Level = other.Label, other.Level
	}
	r.Rows += other.Rows
}

// Respellings has an entry for each covariate. The zero value has counted nothing.
type Respellings []Respelling

// Merge adds the counts of other rows. The order of merging does not matter.
func (r *Respellings) Merge(other Respellings) {
	for i := range other {
		if i == len(*r) {
			*r = append(*r, Respelling{})
		}
		(*r)[i].add(other[i])
	}
}

// MatchLevels gives the labels of a block of new rows the spelling that they had in the analysis, so that
// LYON is Lyon and 2139 is 02139. A model that matches levels exactly only counts such labels.
func (m *Model) MatchLevels(block *table.Block) Respellings {
	found := make(Respellings, len(m.Learners.Covariates))
	for i, covariate := range m.Learners.Covariates {
		if !covariate.Categorical {
			continue
		}
		var respelled frame.Column
		respelled, found[i] = m.vocabulary(i).respell(block.Columns[i])
		if m.Learners.Reading > 0 {
			block.Columns[i] = respelled
		}
	}
	return found
}

func (m *Model) vocabulary(index int) vocabulary {
	levels := m.Encoder.Levels(index)
	if m.Learners.Baseline == nil {
		return newVocabulary(levels, nil)
	}
	baseline := &m.Learners.Baseline.Columns[index]
	return newVocabulary(append(levels, baseline.Levels...), baseline.Twinned)
}

func (v vocabulary) respell(column frame.Column) (frame.Column, Respelling) {
	rows := make([]int64, len(column.Levels))
	for _, code := range column.Codes {
		if code >= 0 {
			rows[code]++
		}
	}
	var found Respelling
	column.Levels = slices.Clone(column.Levels)
	for code, label := range column.Levels {
		if level := v.match(label); level != "" {
			column.Levels[code] = level
			found.add(Respelling{Rows: rows[code], Label: label, Level: level})
		}
	}
	if found.Rows > 0 {
		column = frame.Concat(column) // It joins the levels that are now equal.
	}
	return column, found
}

// RespellingNotes tells the user of the labels that MatchLevels found, a sentence for each covariate.
func (m *Model) RespellingNotes(found Respellings) (notes []string) {
	for i, r := range found {
		if r.Rows == 0 {
			continue
		}
		outcome := "They were matched."
		if slices.Contains(m.ruleCovariates(), m.Learners.Covariates[i]) {
			outcome = "They were matched for the predictions. " +
				"The segments count them as unknown: respell them."
		}
		if m.Learners.Reading == 0 {
			outcome = "This model matches levels exactly, so they count as unknown: respell them, or run the analysis again."
		}
		notes = append(notes, fmt.Sprintf("Column %q has other spellings of the model's levels in %s, such as %q for %q. %s",
			m.Learners.Covariates[i].Name, numeral.Plural(r.Rows, "row"), r.Label, r.Level, outcome))
	}
	return notes
}
