package main

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var (
	fencedBlock = regexp.MustCompile("(?ms)^```(sh|text)\n(.*?)^```$")
	shellWord   = regexp.MustCompile(`'[^']*'|\S+`)
	numberShown = regexp.MustCompile(`[-+]?\d+(?:\.\d+)?%?`)
)

// In these pages a block marked sh holds commands, and a block marked text shows consecutive paragraphs of what the
// latest command printed. KSTAR_UPDATE_DOCS=1 refreshes the text blocks, and fills an empty one with the whole output.
func TestTheTutorialPagesShowWhatTheirCommandsPrint(t *testing.T) {
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"README.md", "docs/tutorial.md", "docs/planning.md"} {
		t.Run(filepath.Base(name), func(t *testing.T) {
			t.Chdir(t.TempDir())
			if err := os.CopyFS("examples", os.DirFS(filepath.Join(root, "examples"))); err != nil {
				t.Fatal(err)
			}
			follow(t, filepath.Join(root, name))
		})
	}
}

// follow runs a page's commands in order, and checks or refreshes the output that it shows.
func follow(t *testing.T, path string) {
	update := os.Getenv("KSTAR_UPDATE_DOCS") != ""
	var printed string
	checked := 0
	refreshed := fencedBlock.ReplaceAllStringFunc(text(t, path), func(block string) string {
		parts := fencedBlock.FindStringSubmatch(block)
		language, body := parts[1], parts[2]
		if language == "sh" {
			for line := range strings.Lines(strings.ReplaceAll(body, "\\\n", "")) {
				printed = execute(t, line)
			}
			return block
		}
		checked++
		excerpt := closestExcerpt(printed, body)
		if !update && !readAlike(body, excerpt) {
			t.Errorf("the page shows\n%s\nbut the command prints\n%s\nKSTAR_UPDATE_DOCS=1 refreshes it", body, excerpt)
		}
		return "```text\n" + excerpt + "\n```"
	})
	if checked == 0 {
		t.Error("the page shows no output")
	}
	if update {
		if err := os.WriteFile(path, []byte(refreshed), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

// execute runs a command line without a shell, and returns its standard output. It knows the few forms that the
// pages use.
func execute(t *testing.T, line string) string {
	t.Helper()
	words := shellWord.FindAllString(line, -1)
	for i, word := range words {
		if word[0] != '\'' && strings.ContainsAny(word, `*?"$;&|>`) {
			t.Fatalf("a shell would not take %s as it stands: put it in single quotes", word)
		}
		words[i] = strings.Trim(word, "'")
	}
	switch command := strings.Join(words, " "); {
	case command == "go build -o runner ./cmd/runner", command == "go test ./...":
		return "" // This test is built from that package, and is one of those tests.
	case len(words) == 2 && words[0] == "cat":
		return text(t, words[1])
	case len(words) == 3 && words[0] == "head":
		lines, err := strconv.Atoi(strings.TrimPrefix(words[1], "-"))
		if err != nil {
			t.Fatal(err)
		}
		return strings.Join(strings.Split(text(t, words[2]), "\n")[:lines], "\n")
	case !strings.HasPrefix(command, "./runner "):
		t.Fatalf("this test cannot run %q", command)
	}
	var stdin string
	if at := slices.Index(words, "<"); at >= 0 {
		stdin = text(t, words[at+1])
		words = words[:at]
	}
	stdout, err := piped(t.Context(), t, strings.NewReader(stdin), words[1:]...)
	if err != nil {
		t.Fatalf("%s: %v", line, err)
	}
	return filepath.ToSlash(stdout)
}

func paragraphs(s string) []string { return strings.Split(strings.Trim(s, "\n"), "\n\n") }

// closestExcerpt returns the run of printed paragraphs, as many as are shown, that is most like those shown.
func closestExcerpt(printed, shown string) string {
	all, count := paragraphs(printed), len(paragraphs(shown))
	if shown == "" || count > len(all) {
		count = len(all)
	}
	closest, least := "", math.Inf(1)
	for start := range len(all) - count + 1 {
		excerpt := strings.Join(all[start:start+count], "\n\n")
		if distance := unmatchedWords(excerpt, shown); distance < least {
			closest, least = excerpt, distance
		}
	}
	return closest
}

// wording returns the words of a text, with # for each number.
func wording(s string) []string { return strings.Fields(numberShown.ReplaceAllString(s, "#")) }

// unmatchedWords returns the fraction of two texts' words that have no partner in the other.
func unmatchedWords(a, b string) float64 {
	surplus := map[string]int{}
	for _, word := range wording(a) {
		surplus[word]++
	}
	for _, word := range wording(b) {
		surplus[word]--
	}
	unmatched := 0
	for _, count := range surplus {
		unmatched += max(count, -count)
	}
	return float64(unmatched) / float64(max(len(wording(a))+len(wording(b)), 1))
}

// readAlike reports whether two texts have the same words and nearly the same numbers.
func readAlike(a, b string) bool {
	return slices.Equal(wording(a), wording(b)) &&
		slices.EqualFunc(numberShown.FindAllString(a, -1), numberShown.FindAllString(b, -1), nearlyEqual)
}

// nearlyEqual allows for other processors' rounding. Any number may be off by 1%, and a decimal or a percentage by two
// in its last digit. So a small count, such as that of the groups, must be exact.
func nearlyEqual(shown, printed string) bool {
	digits, percentage := strings.CutSuffix(shown, "%")
	want, wantErr := strconv.ParseFloat(digits, 64)
	got, gotErr := strconv.ParseFloat(strings.TrimSuffix(printed, "%"), 64)
	tolerance := 0.01 * math.Abs(want)
	if _, decimals, decimal := strings.Cut(digits, "."); decimal || percentage {
		tolerance = max(tolerance, 2.5*math.Pow10(-len(decimals)))
	}
	return wantErr == nil && gotErr == nil && math.Abs(got-want) <= tolerance
}

func TestShownOutputMayDifferOnlyByRounding(t *testing.T) {
	const shown = "3 groups of 3642 gain +0.6 for 30%"
	for printed, want := range map[string]bool{
		"3 groups of  3650 gain +0.8 for 29%": true,
		"4 groups of 3642 gain +0.6 for 30%":  false,
		"3 groups of 3742 gain +0.6 for 30%":  false,
		"3 groups of 3642 gain -0.6 for 30%":  false,
		"3 groups of 3642 gain +0.6 for 35%":  false,
		"3 groups of 3642 lose +0.6 for 30%":  false,
	} {
		if got := readAlike(shown, printed); got != want {
			t.Errorf("%q reads alike: %v, want %v", printed, got, want)
		}
	}
}
