package model

import (
	"encoding/json"

	"github.com/kstar/kstar/internal/output/query"
)

// Query returns the segments as SQL needs them. labels names the arms. learners is the model's files,
// which are nil where stored scores have lost their model.
func (s *Segments) Query(labels []string, learners Files) (q query.Query, err error) {
	q.Rules = s.Rules
	for _, covariate := range s.Covariates {
		q.Notations = append(q.Notations, covariate.column().Notation)
	}
	for _, arm := range s.BestArms {
		q.Arms = append(q.Arms, labels[arm])
	}
	if learners == nil {
		return q, nil
	}
	var fitted Learners
	err = json.Unmarshal(learners[LearnersFile], &fitted)
	q.MissingValues = fitted.MissingValues
	return q, err
}
