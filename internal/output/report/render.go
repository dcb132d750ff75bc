package report

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"html/template"
	"regexp"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

// The most draws and rows of a FigureData that are drawn.
const (
	FigureDraws = 100
	FigureRows  = 1500
)

var (
	//go:embed page.html
	pageText string
	//go:embed page.css
	pageStyle string

	page = template.Must(template.New("page").Funcs(template.FuncMap{
		"plain": Plain, "whole": whole, "join": strings.Join, "next": func(i int) int { return i + 1 },
	}).Parse(pageText))

	unbroken = regexp.MustCompile(`--[a-z-]{1,25}|[-+]?\d[\d.,]*%? \([-+]?\d[\d.,]*%? to [-+]?\d[\d.,]*%?\)`)

	// svgStart matches a figure up to its viewBox: the prolog and the fixed size, which a page has no use for.
	svgStart = regexp.MustCompile(`(?s)^.*?<svg width="[^"]*" height="[^"]*"`)
	svgSpace = regexp.MustCompile(`\s+xmlns(:xlink)?="http://www\.w3\.org/[^"]*"`)
)

type view struct {
	reading
	Style   template.CSS
	Figures map[string]template.HTML
	// Open holds the sections that stand open, and Folded the others.
	Open, Folded []*section
}

// drawnBlock is a block with its figure, if it names one that was drawn.
type drawnBlock struct {
	block
	Drawing template.HTML
}

// Drawn returns a section's blocks as the page shows them.
func (v view) Drawn(s *section) []drawnBlock {
	return dense.Map(s.Blocks, func(b block) drawnBlock { return drawnBlock{b, v.Figures[b.Figure]} })
}

// whole escapes a text, and keeps each flag in it on one line, and each estimate with its interval.
func whole(text string) template.HTML {
	return template.HTML(unbroken.ReplaceAllString(template.HTMLEscapeString(text), `<span class="whole">$0</span>`))
}

func figureName(name string, k int) string { return fmt.Sprintf("%s-k%d", name, k) }

// charts draws the figures that a result supports, by name. Some may be nil.
func (r reading) charts(data *schemas.FigureData) map[string]*chart {
	charts := map[string]*chart{"groups": r.effectsChart(r.verdictGroups()), "curve": r.curveChart()}
	if charts["groups"] == nil {
		charts["groups"] = r.effectsChart([]group{r.everyone()})
	}
	if r.sized() {
		charts["path"], charts["shares"] = r.pathChart(), r.shareChart(data.W)
		charts["profile"], charts["penalized"] = r.profileChart(), r.priceChart()
	}
	for i, subgroups := range r.Subgroups {
		charts[figureName("effects", subgroups.K)] = r.effectsChart(r.subgroupGroups(subgroups, 0))
		if len(data.Features) > 0 {
			charts[figureName("features", subgroups.K)] = r.scatterChart(subgroups, data.Features, data.Memberships[i])
		}
	}
	return charts
}

// Render returns report.html and its figures by their names in a result's folder. No name comes from
// the user's text.
func Render(s *schemas.Summary, data *schemas.FigureData) (map[string][]byte, error) {
	if !consistent(s, data) {
		return nil, errors.New("the summary is incomplete, or does not fit the figures' data")
	}
	r := newReading(s)
	v := view{reading: r, Style: template.CSS(pageStyle), Figures: map[string]template.HTML{}}
	for _, section := range present(r.evidence(data)) {
		if section.Open {
			v.Open = append(v.Open, section)
		} else {
			v.Folded = append(v.Folded, section)
		}
	}
	v.Open = append(v.Open, present(r.requested())...)
	files := map[string][]byte{}
	for name, c := range r.charts(data) {
		if c == nil {
			continue
		}
		svg, err := c.svg()
		if err != nil {
			return nil, fmt.Errorf("drawing figure %s: %w", name, err)
		}
		files["figures/"+name+".svg"] = svg
		// The SVG writer has escaped every label.
		v.Figures[name] = template.HTML(svgSpace.ReplaceAll(svgStart.ReplaceAll(svg, []byte(`<svg role="img" aria-label="Figure: `+name+`"`)), nil))
	}
	var html bytes.Buffer
	err := page.Execute(&html, v)
	files["report.html"] = html.Bytes()
	return files, err
}

// consistent checks what the drawing relies on, since both may come from files.
func consistent(s *schemas.Summary, data *schemas.FigureData) bool {
	ragged := func(rows [][]float64, width int) bool {
		return slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != width })
	}
	if len(s.Arms) < 2 || len(s.Path) < 2 || len(s.Features) == 0 || len(data.Memberships) != len(s.Subgroups) ||
		ragged(data.W, len(s.Path)) || ragged(data.Features, len(s.Features)) {
		return false
	}
	if s.Segments != nil && s.Targeting == nil || len(s.AverageEffects) != len(s.Arms)-1 {
		return false
	}
	isBest := func(arm schemas.Arm) bool { return arm.Label == s.Targeting.BestSingleArm }
	if s.Targeting != nil && !slices.ContainsFunc(s.Arms, isBest) {
		return false
	}
	detected := reading{Summary: s}.Detected()
	for i, p := range s.Path {
		if s.Band == schemas.Recentred && (p.WRecentred == nil || s.Gate.PValue == nil) {
			return false
		}
		if p.K != i+1 || detected && (p.Rho == nil || p.RhoLower == nil || p.RhoUpper == nil || len(s.Profile) == 0) {
			return false
		}
	}
	for i, entry := range s.Subgroups {
		if len(entry.Groups) == 0 || len(data.Memberships[i]) != len(data.Features) || ragged(data.Memberships[i], len(entry.Groups)) ||
			entry.Segments != nil && len(entry.Segments.Groups) != len(entry.Groups) ||
			slices.ContainsFunc(entry.Groups, func(g schemas.Group) bool { return len(g.Center) != len(s.Features) }) {
			return false
		}
	}
	return true
}
