package gate

import (
	"fmt"
	"testing"
)

func TestDecide(t *testing.T) {
	for _, c := range []struct {
		lower float64
		floor *float64
		want  Status
	}{{0, new(0.0), NotDetected}, {1, nil, Qualified}, {1, new(1.01), Qualified}, {1, new(1.0), Nominal}} {
		if got := Decide(4, c.lower, c.floor); got != c.want {
			t.Errorf("%+v gives %v", c, got)
		}
	}
}

func TestShiftRobust(t *testing.T) {
	// ρ(2) is 0.9, 0.75 and 0.64 at shifts of 0, 2 and 4.
	w := []float64{10, 1, -4}
	for gamma, want := range map[float64]bool{0.6: true, 0.7: false, 0.8: false, 0.95: true} {
		if got := ShiftRobust(w, 4, gamma); got != want {
			t.Errorf("at %v: got %v", gamma, got)
		}
	}
}

func ExampleShiftRange() {
	shift := ShiftRange([]float64{10, 1, -3}, 4)
	fmt.Printf("%.3f %.3f\n", shift.Lower, shift.Upper)
	// Output: [0.000 0.643 0.929] [0.000 0.750 1.000]
}
