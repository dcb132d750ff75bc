package workbook

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/kstar/kstar/internal/input/table/stored"
)

// numberFormat is what a cell's format says about its number. Excel has no other way to mark a date.
type numberFormat struct {
	// date shows a day, clock a time of day, and elapsed a length of time such as [h]:mm.
	date, clock, elapsed bool
	// width is the number of digits to which a format such as 00000 pads a code.
	width    int
	currency money
}

// builtIn returns a format that has a fixed id and no code in the file. Those from 27 on, but for 45 to 47,
// belong to East Asian and Thai editions.
func builtIn(id int) numberFormat {
	switch {
	case 5 <= id && id <= 8, id == 42, id == 44: // A workbook in any other currency gives these a code.
		return numberFormat{currency: money{sign: "$"}}
	case id == 46 || id == 79:
		return numberFormat{elapsed: true}
	case 18 <= id && id <= 21, 32 <= id && id <= 33, id == 45, id == 47, 75 <= id && id <= 76, id == 78, id == 80:
		return numberFormat{clock: true}
	case 14 <= id && id <= 22, 27 <= id && id <= 36, 50 <= id && id <= 58, 71 <= id && id <= 81:
		return numberFormat{date: true}
	}
	return numberFormat{}
}

var (
	// literal matches text in quotes, and a character that is escaped, repeated or stands for its width.
	literal     = regexp.MustCompile(`"[^"]*"|[\\_*].`)
	elapsedUnit = regexp.MustCompile(`\[(h+|m+|s+)\]`)
	// noDate matches a colour, a condition or a locale, and the words that have a date's letters.
	noDate = regexp.MustCompile(`\[[^\]]*\]|general|standard|boolean|am/pm`)
)

// maxFormatBytes is more than the 255 characters that Excel allows in a format's code.
const maxFormatBytes = 1 << 10

func parseFormat(code string) numberFormat {
	code = code[:min(len(code), maxFormatBytes)]
	if len(code) > 1 && strings.Trim(code, "0") == "" {
		return numberFormat{width: len(code)}
	}
	amount := numberFormat{currency: currencyOf(code)}
	code = literal.ReplaceAllString(strings.ToLower(code), "")
	if elapsedUnit.MatchString(code) {
		return numberFormat{elapsed: true}
	}
	code = noDate.ReplaceAllString(code, "")
	if strings.ContainsAny(code, "#?") || strings.HasPrefix(code, "0") { // The letters are a unit, as in 0.0 ms.
		return amount
	}
	clock := strings.ContainsAny(code, "hs")
	date := strings.ContainsAny(code, "yd") || !clock && strings.Contains(code, "m")
	if !clock && !date {
		return amount
	}
	return numberFormat{clock: clock, date: date}
}

func (b *Book) readStyles(part string) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Custom []format `xml:"numFmts>numFmt"`
		Cells  []format `xml:"cellXfs>xf"`
	}
	if err := b.unmarshal(part, &styles); err != nil {
		return err
	}
	custom := map[int]numberFormat{}
	for _, f := range styles.Custom {
		custom[f.ID] = parseFormat(f.Code)
	}
	for _, style := range styles.Cells {
		f, ok := custom[style.ID]
		if !ok {
			f = builtIn(style.ID)
		}
		b.formats = append(b.formats, f)
	}
	return nil
}

const (
	millisPerDay = 86_400_000
	// lastDay is the number of the last day of the year 9999.
	lastDay = 2_958_465
	// A format such as h:mm hides the whole days. Below longestDays they are part of a length of time, and
	// from there on, which is from 1927, they are a date.
	longestDays = 10_000
)

// spell returns a number as text that is read as the cell shows it, but unrounded. It reports whether
// that text is still a plain number.
func (b *Book) spell(number string, f numberFormat) (text string, plain bool) {
	days, err := strconv.ParseFloat(number, 64)
	if err != nil || !f.date && !f.clock && !f.elapsed || !(math.Abs(days) <= lastDay) {
		text = stored.PlainNumber(number)
		if err == nil && days >= 0 && days == math.Trunc(days) && len(text) < f.width {
			return strings.Repeat("0", f.width-len(text)) + text, false
		}
		return text, true
	}
	millis := int64(math.Round(days * millisPerDay))
	if f.elapsed || !f.date && days < longestDays {
		return spellElapsed(millis), false
	}
	start := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	switch {
	case b.from1904:
		start = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	case days > 0 && days < 60: // Excel counts a leap day in 1900, which had none.
		start = start.AddDate(0, 0, 1)
	}
	return time.UnixMilli(start.UnixMilli() + millis).UTC().Format("2006-01-02 15:04:05.999"), false
}

func spellElapsed(millis int64) string {
	if millis < 0 {
		return "-" + spellElapsed(-millis)
	}
	return fmt.Sprintf("%02d:%s", millis/3_600_000, time.UnixMilli(millis).UTC().Format("04:05.999"))
}
