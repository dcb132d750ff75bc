package workbook

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/currency"
)

var (
	// currencyTag matches the [$€-407] with which a format names a currency and a locale.
	currencyTag = regexp.MustCompile(`\[\$([^\]-]+)`)
	// unshown matches a colour, a condition or a locale, and a character that is repeated or stands for its width.
	unshown = regexp.MustCompile(`\[[^\]]*\]|[_*].`)
	word    = regexp.MustCompile(`[\pL\p{Sc}]+`)
	// currencyWords lists common signs that are letters.
	currencyWords = []string{"kr", "zł", "Kč", "Ft", "Fr", "lei", "лв", "руб", "грн", "R", "Rp", "Rs", "RM", "TL", "円", "元"}
)

// currencyOf returns the sign or the code of the currency that a format shows beside a number, or "".
func currencyOf(code string) string {
	if tag := currencyTag.FindStringSubmatch(code); tag != nil {
		return strings.Trim(tag[1], " .")
	}
	shown := strings.NewReplacer(`"`, "", `\`, "", "General", "").Replace(unshown.ReplaceAllString(code, ""))
	for _, sign := range word.FindAllString(shown, -1) {
		_, err := currency.ParseISO(sign)
		isCode := err == nil && sign == strings.ToUpper(sign)
		hasSymbol := strings.ContainsFunc(sign, func(r rune) bool { return unicode.Is(unicode.Sc, r) })
		if isCode || hasSymbol || slices.Contains(currencyWords, sign) {
			return sign
		}
	}
	return ""
}
