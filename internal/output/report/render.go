package report

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"html/template"
	"regexp"
	"slices"

	"github.com/kstar/kstar/internal/text/numeral"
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
		"plain": Plain, "percent": percent, "gamma": gammaText, "short": numeral.Short,
		"whole": whole,
		"count": func(n int64) string { return numeral.Fixed(float64(n), 0) },
		"next":  func(i int) int { return i + 1 },
		"shade": func(h int) int { return h % len(palette) },
	}).Parse(pageText))

	intervalText = regexp.MustCompile(`[-+]?\d[\d.,]*%? \([-+]?\d[\d.,]*%? to [-+]?\d[\d.,]*%?\)`)

	// svgStart matches a figure up to its viewBox: the prolog and the fixed size, which a page has no use for.
	svgStart = regexp.MustCompile(`(?s)^.*?<svg width="[^"]*" height="[^"]*"`)
	svgSpace = regexp.MustCompile(`\s+xmlns(:xlink)?="http://www\.w3\.org/[^"]*"`)
)

type view struct {
	reading
	Style   template.CSS
	Figures map[string]template.HTML
	data    *schemas.FigureData
}

// Figure returns a figure by its name, with a count of subgroups if it has one, or nothing.
func (v view) Figure(name string, k ...int) template.HTML { return v.Figures[figureName(name, k...)] }

// HasNoiseMark reports whether the scatter shows the predictions' noise.
func (v view) HasNoiseMark() bool { return v.noiseRadius() > 0 }

// whole escapes a text, and keeps each estimate in it on one line with its interval.
func whole(text string) template.HTML {
	return template.HTML(intervalText.ReplaceAllString(template.HTMLEscapeString(text), `<span class="whole">$0</span>`))
}

func figureName(name string, k ...int) string {
	if len(k) > 0 {
		return fmt.Sprintf("%s-k%d", name, k[0])
	}
	return name
}

// Render returns report.html and its figures by their names in a result's folder. No name comes from
// the user's text.
func Render(s *schemas.Summary, data *schemas.FigureData) (map[string][]byte, error) {
	if !consistent(s, data) {
		return nil, errors.New("the summary is incomplete, or does not fit the figures' data")
	}
	r := newReading(s)
	charts := map[string]*chart{"path": r.pathChart(), "penalized": r.priceChart(), "curve": r.curveChart()}
	if r.Detected() {
		charts["shares"], charts["profile"] = r.shareChart(data.W), r.profileChart()
	}
	for i, subgroups := range s.Subgroups {
		charts[figureName("effects", subgroups.K)] = r.forestChart(subgroups)
		if len(data.Features) > 0 {
			charts[figureName("features", subgroups.K)] = r.scatterChart(subgroups, data.Features, data.Memberships[i])
		}
	}
	files, v := map[string][]byte{}, view{r, template.CSS(pageStyle), map[string]template.HTML{}, data}
	for name, c := range charts {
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
	if s.Segments != nil && s.Targeting == nil {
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
