package learner_test

import (
	"slices"
	"testing"

	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/kernels/learner"
)

var kinds = []string{"linear", "super", "auto"}

func newData(t testing.TB, columns []frame.Column, arm []int32, y []float64) *learner.Data {
	t.Helper()
	encoder, _ := learner.NewEncoder(columns)
	x, err := encoder.Encode(columns, len(y))
	if err != nil {
		t.Fatal(err)
	}
	data := &learner.Data{X: x, Arm: arm, Arms: int(slices.Max(arm)) + 1, Y: y}
	for row := range y {
		data.Key = append(data.Key, uint64(row))
	}
	return data
}

func firstRows(n int) []int32 {
	rows := make([]int32, n)
	for i := range rows {
		rows[i] = int32(i)
	}
	return rows
}

func fit(t testing.TB, kind string, data *learner.Data, rows int) *learner.Model {
	t.Helper()
	model, err := learner.Fit(t.Context(), kind, data, firstRows(rows), keyed.New(1, "test"))
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func predict(t testing.TB, model *learner.Model, x *learner.Matrix) [][]float64 {
	t.Helper()
	mu, err := model.Predict(x, nil)
	if err != nil {
		t.Fatal(err)
	}
	return mu
}

func fitAndPredict(t testing.TB, kind string, data *learner.Data, x *learner.Matrix) [][]float64 {
	t.Helper()
	return predict(t, fit(t, kind, data, len(data.Y)), x)
}
