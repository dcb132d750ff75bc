package workbook

import (
	"encoding/xml"
	"regexp"
	"strconv"
	"strings"

	"github.com/kstar/kstar/internal/input/table/cell"
)

// richText is a string, whole or in runs of one font each.
type richText struct {
	Text string   `xml:"t"`
	Runs []string `xml:"r>t"`
}

func (t richText) String() string { return unescape(t.Text + strings.Join(t.Runs, "")) }

var escaped = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// unescape undoes the notation for characters that XML cannot hold, such as _x000D_.
func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escaped.ReplaceAllStringFunc(text, func(match string) string {
		code, _ := strconv.ParseUint(match[2:6], 16, 16) // The pattern admits only such digits.
		return string(rune(code))
	})
}

// sharedTexts holds the strings that cells refer to by number. They are trimmed and lie end to end, so that they
// take less memory than their XML.
type sharedTexts struct {
	all  []byte
	ends []uint32
}

// at returns a string, which must not be changed, and reports whether there is one of that number.
func (t *sharedTexts) at(index int) ([]byte, bool) {
	if index < 0 || index >= len(t.ends) {
		return nil, false
	}
	start, end := uint32(0), t.ends[index]
	if index > 0 {
		start = t.ends[index-1]
	}
	return t.all[start:end:end], true
}

func (b *Book) readTexts(name string) error {
	if name == "" {
		return nil
	}
	part, err := b.open(name, maxTextsBytes, maxTextsExpansion)
	if err != nil {
		return err
	}
	for {
		token, err := part.next()
		if err != nil {
			return unreadable(err)
		}
		if token == nil {
			return nil
		}
		if element, _ := token.(xml.StartElement); element.Name.Local == "si" {
			var text richText
			if err := part.decoder.DecodeElement(&text, &element); err != nil {
				return unreadable(err)
			}
			b.texts.all = append(b.texts.all, cell.Trim([]byte(text.String()))...)
			b.texts.ends = append(b.texts.ends, uint32(len(b.texts.all)))
		}
	}
}
