package model

import (
	"reflect"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/schemas"
)

// Assigner applies a model to Go structs or to record batches, by the steps that `assign` takes for a
// block. It is not safe for concurrent use.
type Assigner struct {
	model     *Model
	subgroups *Subgroups
	rows      *table.Elements
	id        results.ID
	decoder   *results.Decoder[schemas.RowAssignment]
	// spellings remembers what MatchLevels made of each label, since that is slow for one row.
	spellings map[spelling]string
	// seen counts the rows so far.
	seen int64
}

type spelling struct {
	column int
	label  string
}

// mostSpellings bounds the memory that a stream of ever new labels takes.
const mostSpellings = 1 << 14

// NewAssigner returns an assigner for structs of one type. groups is as for [Model.Pick].
func (m *Model) NewAssigner(rowType reflect.Type, groups int) (*Assigner, error) {
	rows, err := table.OpenStructs(rowType, m.Options(table.Options{}))
	if err != nil {
		return nil, err
	}
	return m.newAssigner(rows, groups)
}

// NewBatchAssigner returns an assigner for record batches of one schema.
func (m *Model) NewBatchAssigner(schema *arrow.Schema, groups int) (*Assigner, error) {
	return m.newAssigner(table.OpenBatches(schema, m.Options(table.Options{})), groups)
}

func (m *Model) newAssigner(rows *table.Elements, groups int) (*Assigner, error) {
	subgroups, err := m.Pick(groups)
	if err != nil {
		return nil, err
	}
	a := &Assigner{model: m, subgroups: subgroups, rows: rows, spellings: map[spelling]string{}}
	wants, err := m.Wants(rows.Source, "")
	if err != nil {
		return nil, err
	}
	places := m.Locate(len(wants), func(i int) string { return wants[i].Name })
	for i, want := range wants {
		column := table.Column{Name: want.Name, Categorical: want.As == table.Label, Known: want.Known}
		if covariate, ok := m.covariateAt(i, places); ok {
			column.Date = covariate.Date
			column.Seconds = covariate.Seconds
			column.Duration = covariate.Duration
		}
		if column, err = rows.Want(column); err != nil {
			return nil, err
		}
		if i == places.ID {
			a.id = results.NewID(column)
		}
	}
	return a, nil
}

func (a *Assigner) assign(element any, id results.ID) (_ *results.Columns, metadata any, _ error) {
	block, err := a.rows.Read(element)
	if err != nil {
		return nil, nil, err
	}
	a.matchLevels(block)
	block.First = a.seen // Rows with no id draw lots by their place among all so far.
	a.seen += int64(block.Rows)
	assigned, err := a.model.Assign(block, a.subgroups)
	if err != nil {
		return nil, nil, err
	}
	block.First = 0
	columns, metadata := a.model.Columns(block, assigned, a.subgroups, id)
	return columns, metadata, nil
}

// AssignBatch returns what the model gives the rows of a batch, in their order.
func (a *Assigner) AssignBatch(rows arrow.Record) (arrow.Record, error) {
	columns, metadata, err := a.assign(rows, a.id)
	if err != nil {
		return nil, err
	}
	return columns.Batch(metadata)
}

// Assign returns what the model gives one struct.
func (a *Assigner) Assign(row any) (out schemas.RowAssignment, err error) {
	columns, metadata, err := a.assign(row, results.ID{})
	if err != nil {
		return out, err
	}
	if a.decoder == nil {
		batch, err := columns.Batch(metadata)
		if err != nil {
			return out, err
		}
		if a.decoder, err = results.NewDecoder[schemas.RowAssignment](batch.Schema()); err != nil {
			return out, err
		}
	}
	a.decoder.Decode(columns.Arrays(), 0, &out)
	delete(out.Other.Numbers, "row") // A row of a collection has no place.
	if len(out.Other.Numbers) == 0 {
		out.Other.Numbers = nil
	}
	return out, nil
}

func (a *Assigner) matchLevels(block *table.Block) {
	if block.Rows != 1 {
		a.model.MatchLevels(block)
		return
	}
	var given []spelling
	for i, column := range block.Columns {
		if column.Categorical && !column.Missing(0) && i < a.model.Inputs() {
			given = append(given, spelling{i, column.Levels[0]})
		}
	}
	if !slices.ContainsFunc(given, func(s spelling) bool { return a.spellings[s] == "" }) {
		for _, s := range given {
			block.Columns[s.column].Levels[0] = a.spellings[s]
		}
		return
	}
	a.model.MatchLevels(block)
	if len(a.spellings) >= mostSpellings {
		clear(a.spellings)
	}
	for _, s := range given {
		a.spellings[s] = block.Columns[s.column].Levels[0]
	}
}
