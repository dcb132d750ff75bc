package report

import (
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/text/screen"
	"github.com/kstar/kstar/schemas"
)

// This file lists all that follows the verdict. To add to it, write a method that returns a *section, or nil
// where the result has nothing to show, and name it in one of the two lists.

// requested lists the sections that the user asked for by a flag of their own. They are printed after every
// verdict, and stand open on the page.
func (r reading) requested() []*section {
	return []*section{r.breakdownSection(), r.uptakeSection()}
}

// evidence lists the sections that --details prints, and that the page has. data is nil for a terminal.
func (r reading) evidence(data *schemas.FigureData) []*section {
	return []*section{
		r.profileSection(),
		r.segmentSection(),
		r.curveSection(),
		r.alsoSection(),
		r.variationSection(),
		r.subgroupSection(data),
		r.priceSection(),
		r.diagnosticSection(),
	}
}

// section is a part of the details and of the page.
type section struct {
	// ID is the section's anchor on the page.
	ID, Title string
	// Open keeps it from being folded away on the page, and so has it printed.
	Open   bool
	Blocks []block
}

// block is a part of a section. One of its fields is set, or Figure with Help as its caption.
type block struct {
	Heading, Text string
	// Help explains the blocks around it. Like a figure, it is on the page alone.
	Help string
	Grid *grid
	// Figure names one of the charts that Render draws.
	Figure string
}

func (s *section) add(blocks ...block) { s.Blocks = append(s.Blocks, blocks...) }

// say adds a paragraph, unless there are no sentences.
func (s *section) say(sentences ...string) { s.add(block{Text: strings.Join(sentences, " ")}) }

func present(sections []*section) []*section {
	return slices.DeleteFunc(sections, func(s *section) bool { return s == nil })
}

// lines lays a section out for a terminal, with an empty line before each part.
func (s *section) lines() []string {
	title := screen.Wrap("", s.Title)
	lines := slices.Concat([]string{""}, title, []string{strings.Repeat("-", screen.Width(title[0]))})
	for _, b := range s.Blocks {
		part := screen.Wrap("", b.Heading+b.Text)
		if b.Grid != nil {
			part = b.Grid.lines()
		}
		if len(part) > 0 {
			lines = slices.Concat(lines, []string{""}, part)
		}
	}
	return lines
}

// warningSection has the warnings that do not lead. The page shows those under the verdict.
func (r reading) warningSection() *section {
	if len(r.Cautions()) == 0 {
		return nil
	}
	s := &section{Title: "Keep in mind"}
	for _, caution := range r.Cautions() {
		s.say(Plain(caution.Message))
	}
	return s
}
