package scores

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/schemas"
)

// SampleFile lies beside a scores folder. It holds the covariates of the rows on which subgroups are
// described, so that they can be described again without the input.
const SampleFile = "sample.parquet"

type sampleMetadata struct {
	FormatVersion int    `json:"format_version"`
	Fit           string `json:"fit"`
	// Columns maps each covariate to its column.
	Columns map[string]string `json:"columns"`
}

func (h *Header) sampleColumns() (covariates, columns []string) {
	for i, covariate := range h.Covariates {
		covariates, columns = append(covariates, covariate.Name), append(columns, fmt.Sprintf("x%d", i))
	}
	return covariates, columns
}

// WriteSample writes the covariates of the rows with the given ordinals.
func (h *Header) WriteSample(w io.Writer, ordinals []int64, covariates []frame.Column) error {
	var c results.Columns
	c.Add("row", arrow.INT64, ordinals)
	labels, names := h.sampleColumns()
	for i, column := range covariates {
		if column.Categorical {
			c.Add(names[i], arrow.STRING, column)
		} else {
			c.Add(names[i], arrow.FLOAT64, column.Numbers)
		}
	}
	return results.Write(w, sampleMetadata{schemas.FormatVersion, h.Fit, results.Mapping(labels, names)}, &c)
}

// ReadSample returns the covariates that were stored beside these scores for exactly the given rows,
// or nil if there are none.
func (s *Stored) ReadSample(ctx context.Context, ordinals []int64) ([]frame.Column, error) {
	path := storage.Join(s.Dir, "..", SampleFile)
	if exists, err := storage.Exists(ctx, path); !exists {
		return nil, err
	}
	source, err := table.Open(ctx, path, verbatim)
	if err != nil {
		return nil, err
	}
	stored, err := source.Metadata(ctx)
	var metadata sampleMetadata
	if err != nil || json.Unmarshal([]byte(stored[results.MetadataKey]), &metadata) != nil || metadata.Fit != s.Header.Fit {
		return nil, err
	}
	wants := []table.Want{{Name: "row", As: table.Number}}
	for _, covariate := range s.Header.Covariates {
		wants = append(wants, table.Want{Name: metadata.Columns[covariate.Name], As: covariate.Kind()})
	}
	t, _, err := source.ReadAll(ctx, wants)
	if err != nil || !slices.Equal(dense.Convert[int64](t.Columns[0].Numbers), ordinals) {
		return nil, err
	}
	columns := t.Columns[1:]
	for i := range columns {
		columns[i] = frame.Concat(columns[i])
		columns[i].Name = s.Header.Covariates[i].Name
	}
	return columns, nil
}
