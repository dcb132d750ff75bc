package workbook

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/currency"
)

var (
	// currencyTag matches the [$€-407] with which a format names a currency and a locale.
	currencyTag = regexp.MustCompile(`\[\$([^\]-]+)-?([^\]]*)`)
	// unshown matches a colour, a condition or a locale, and a character that is repeated or stands for its width.
	unshown = regexp.MustCompile(`\[[^\]]*\]|[_*].`)
	word    = regexp.MustCompile(`[\pL\p{Sc}]+`)
	// currencyWords lists common signs that are letters.
	currencyWords = []string{
		"kr", "zł", "Kč", "Ft", "Fr", "lei", "лв", "руб", "грн", "R", "Rp", "Rs", "RM", "TL", "円", "元",
	}
)

// sharedSigns lists the signs that stand for another currency in each country.
var sharedSigns = []string{"$", "kr", "¥"}

// money is the currency that a format shows beside a number. Its sign is "" if there is none.
type money struct {
	// sign may be a code such as SEK. locale is set only where the sign needs it, and the format has one.
	sign, locale string
}

func (m money) differsFrom(other money) bool {
	return m.sign != other.sign || m.locale != other.locale && m.locale != "" && other.locale != ""
}

func (m money) String() string {
	if m.locale == "" {
		return strconv.Quote(m.sign)
	}
	return fmt.Sprintf("%q of locale %q", m.sign, m.locale)
}

func currencyOf(code string) money {
	if tag := currencyTag.FindStringSubmatch(code); tag != nil {
		m := money{sign: strings.Trim(tag[1], " .")}
		if slices.Contains(sharedSigns, m.sign) {
			m.locale = strings.ToUpper(strings.TrimLeft(tag[2], "0"))
		}
		return m
	}
	shown := strings.NewReplacer(`"`, "", `\`, "", "General", "").Replace(unshown.ReplaceAllString(code, ""))
	for _, sign := range word.FindAllString(shown, -1) {
		_, err := currency.ParseISO(sign)
		isCode := err == nil && sign == strings.ToUpper(sign)
		hasSymbol := strings.ContainsFunc(sign, func(r rune) bool { return unicode.Is(unicode.Sc, r) })
		if isCode || hasSymbol || slices.Contains(currencyWords, sign) {
			return money{sign: sign}
		}
	}
	return money{}
}
