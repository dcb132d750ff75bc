package model

import "github.com/kstar/kstar/internal/input/table"

// Covariate is a column that the model reads.
type Covariate struct {
	Name        string `json:"name"`
	Categorical bool   `json:"categorical"`
	Date        bool   `json:"date"`
	// Seconds tells that the numbers were times or lengths of time, and Duration that they were typed so.
	Seconds  bool `json:"seconds,omitempty"`
	Duration bool `json:"duration,omitempty"`
	// Notation tells how the analysis read text that can be read in two ways.
	Notation table.Notation `json:"notation,omitzero"`
	// The rest is what release 2 stored of that.
	DecimalComma bool `json:"decimal_comma,omitempty"`
	Minutes      bool `json:"minutes,omitempty"`
	LatestYear   int  `json:"latest_year,omitempty"`
}

// NewCovariate records how the analysis read a column.
func NewCovariate(column table.Column) Covariate {
	return Covariate{
		Name:        column.Name,
		Categorical: column.Categorical,
		Date:        column.Date,
		Seconds:     column.Seconds,
		Duration:    column.Duration,
		Notation:    column.Notation,
	}
}

// Kind says how to read the covariate again.
func (c Covariate) Kind() table.Kind {
	if c.Categorical {
		return table.Label
	}
	return table.Number
}

// Dates marks the covariates that are dates.
func Dates(covariates []Covariate) []bool {
	dates := make([]bool, len(covariates))
	for i, covariate := range covariates {
		dates[i] = covariate.Date
	}
	return dates
}
