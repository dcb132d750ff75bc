package screen_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/text/screen"
)

func TestWidthAndClipCountColumns(t *testing.T) {
	for text, want := range map[string]int{"mail": 4, "割引": 4, "e\u0301": 1, "": 0} {
		if got := screen.Width(text); got != want {
			t.Errorf("%q takes %d columns, want %d", text, got, want)
		}
	}
	for name, want := range map[string]string{"campaign_2024_b": "camp…24_b", "割引割引割引券": "割引…引券", "short": "short"} {
		if got := screen.Clip(name, 9); got != want {
			t.Errorf("%q is clipped to %q, want %q", name, got, want)
		}
	}
}

func TestWrappingLosesNothingAndKeepsPhrasesWhole(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	phrases := []string{"+4.4 (+3.7 to +5.2)", "p < 0.0001", "--strata day", `"free shipping"`}
	for range 200 {
		var words []string
		for _, phrase := range phrases {
			words = append(words, strings.Repeat([]string{"a", "割"}[random.IntN(2)], 1+random.IntN(120)), phrase)
		}
		text := strings.Join(words, " ")
		lines := screen.Wrap("  ", text)
		wrapped := strings.Join(lines, "\n")
		tooWide := slices.ContainsFunc(lines, func(line string) bool { return screen.Width(line) > screen.Columns })
		broken := slices.ContainsFunc(phrases, func(phrase string) bool { return !strings.Contains(wrapped, phrase) })
		if tooWide || broken || !screen.Holds(wrapped, text) {
			t.Fatalf("the lines are:\n%s", wrapped)
		}
	}
}

func TestColumnsThatDoNotFitGoBelow(t *testing.T) {
	a, b, c := strings.Repeat("a", 40), strings.Repeat("b", 40), strings.Repeat("c", 40)
	got := screen.Align([][]string{{"", "x", "y", "z"}, {"割引", a, b, c}})
	want := []string{"        x" + strings.Repeat(" ", 41) + "y", "  割引  " + a + "  " + b, "", "        z", "  割引  " + c}
	if !slices.Equal(got, want) {
		t.Errorf("the lines are:\n%s", strings.Join(got, "\n"))
	}
}
