// Package report puts a result into words and pictures: the verdict and the details for a terminal, and
// report.html. Users' column names and labels stay text in both.
//
// Every sentence derives from one decision (decision.go). The verdict (verdict.go) is the answer, and the top
// of the page. All else is a section, which section.go lists for the terminal and the page alike.
package report

import (
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/text/screen"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

// A verdict of up to fewArms arms takes at most verdictLines, with the line that says where the files are.
// More arms go down the page, and it grows with them.
const (
	verdictLines = 22
	fewArms      = 4
)

// Text returns what a command prints: the verdict, where the page is, and the sections that the user asked
// for. With details, the other warnings and the evidence follow.
func Text(s *schemas.Summary, page string, details bool) string {
	r := newReading(s)
	lines, sections := []string{r.whereTheRestIs(page, details)}, r.requested()
	if details {
		sections = slices.Concat(sections, []*section{r.warningSection()}, r.evidence(nil))
	}
	for _, section := range present(sections) {
		lines = append(lines, section.lines()...)
	}
	return Verdict(s) + strings.Join(lines, "\n") + "\n"
}

// whereTheRestIs is the verdict's last line.
func (r reading) whereTheRestIs(page string, details bool) string {
	lead, hint := "Full report: ", " (--details prints the evidence here)"
	if n := len(r.Cautions()); n > 0 {
		noun := "warning"
		if len(r.Alarms()) > 0 {
			noun = "more warning"
		}
		lead = "Full report, with " + numeral.Plural(n, noun) + ": "
	}
	switch line := lead + Plain(page); {
	case screen.Width(line) > screen.Columns: // A path that is cut or wrapped cannot be copied.
		return lead + "report.html, in the result's folder"
	case details || screen.Width(line+hint) > screen.Columns:
		return line
	default:
		return line + hint
	}
}

// A brevity is how much a verdict gives up in order to fit. Each also gives up what those before it do.
type brevity int

const (
	inFull brevity = iota
	sentencesRunOn
	noEmptyLines
	shortNames
	notesRunOn
	noAsides
	fourGroups
	twoGroups
	noGroups
	shortestNames
	noTable
)

// mostGroups bounds the table's groups, beside everyone.
func (b brevity) mostGroups() int {
	switch {
	case b >= noGroups:
		return 0
	case b >= twoGroups:
		return 2
	case b >= fourGroups:
		return 4
	}
	return schemas.MaxGroups
}

// Verdict returns the verdict but for its last line. It gives in full as many of the leading warnings as it
// can, and then as much of the rest.
func Verdict(s *schemas.Summary) string {
	r := newReading(s)
	var lines []string
	for alarms := len(r.Alarms()); alarms >= 0; alarms-- {
		for b := inFull; b <= noTable; b++ {
			if lines = r.verdict(alarms, b); len(lines) < verdictLines || len(r.Arms) > fewArms {
				return strings.Join(lines, "\n") + "\n"
			}
		}
	}
	return strings.Join(lines, "\n") + "\n"
}

// verdict lays the verdict out, with the messages of the first few leading warnings.
func (r reading) verdict(alarms int, b brevity) (lines []string) {
	shorten := func(text string) string { return text }
	if b >= shortestNames {
		shorten = r.shortener(leastNameColumns)
	} else if b >= shortNames {
		shorten = r.shortener(nameColumns)
	}
	say := func(sentences ...string) {
		if b >= sentencesRunOn {
			sentences = []string{strings.Join(sentences, " ")}
		}
		lines = append(lines, paragraph(dense.Map(sentences, shorten))...)
	}
	pause := func() {
		if b < noEmptyLines && len(lines) > 0 && lines[len(lines)-1] != "" {
			lines = append(lines, "")
		}
	}
	ifRoom := func(asides ...string) []string {
		if b >= noAsides {
			return nil
		}
		return asides
	}

	for _, alarm := range r.Alarms()[:alarms] {
		say("WARNING. " + Plain(alarm.Message))
	}
	say(unsaidAlarms(r.Alarms()[alarms:]))
	pause()
	say(r.Proviso(), r.Action())
	say(append(r.Gains(), ifRoom(r.HowToApply()...)...)...)
	pause()
	if b < noTable {
		lines = append(lines, r.tableLines(b, shorten)...)
	}
	pause()
	say(append(r.Findings(), ifRoom(r.Asides()...)...)...)
	say(r.Reminders()...)
	say(append([]string{r.Sizes()}, r.Terms()...)...)
	return lines
}

// paragraph lays sentences out so that each begins a line, unless it fits whole on the line before.
func paragraph(sentences []string) (lines []string) {
	for _, sentence := range sentences {
		if last := len(lines) - 1; last >= 0 && screen.Width(lines[last]+" "+sentence) <= screen.Columns {
			lines[last] += " " + sentence
		} else {
			lines = append(lines, screen.Wrap("", sentence)...)
		}
	}
	return lines
}

// Asides are sentences that follow the findings, on the page and wherever the verdict has room. To add to
// the verdict, add a method that gives some here.
func (r reading) Asides() []string {
	return slices.Concat(
		r.liftAside(),
		r.alsoAside(),
	)
}

// unsaidAlarms names the leading warnings whose messages have no room.
func unsaidAlarms(alarms []schemas.Warning) string {
	const named = 3
	gists := warning.Gists(alarms)
	if len(gists) == 0 {
		return ""
	}
	return "WARNING. In the report, and as serious: " + Plain(listSome(gists, named, "more warning")) + "."
}
