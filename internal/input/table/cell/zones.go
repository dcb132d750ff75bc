package cell

import (
	"cmp"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // A worker's image may have no database of zones.
)

// abbreviation is the meaning of a zone's short name. The time package knows none but those of the local zone.
type abbreviation struct {
	hours float64
	// shared tells that another zone goes by the same name.
	shared bool
}

func (a abbreviation) offset() time.Duration { return time.Duration(a.hours * float64(time.Hour)) }

var abbreviations = map[string]abbreviation{
	"UTC": {}, "UT": {}, "GMT": {}, "WET": {}, "WEST": {hours: 1}, "BST": {hours: 1},
	"CET": {hours: 1}, "CEST": {hours: 2}, "MEZ": {hours: 1}, "MESZ": {hours: 2},
	"EET": {hours: 2}, "EEST": {hours: 3}, "MSK": {hours: 3},
	"WAT": {hours: 1}, "CAT": {hours: 2}, "SAST": {hours: 2}, "EAT": {hours: 3},
	"IDT": {hours: 3}, "PKT": {hours: 5}, "IST": {hours: 5.5, shared: true},
	"ICT": {hours: 7}, "WIB": {hours: 7}, "WITA": {hours: 8}, "WIT": {hours: 9},
	"HKT": {hours: 8}, "SGT": {hours: 8}, "JST": {hours: 9}, "KST": {hours: 9},
	"AWST": {hours: 8}, "ACST": {hours: 9.5}, "ACDT": {hours: 10.5}, "AEST": {hours: 10}, "AEDT": {hours: 11},
	"NZST": {hours: 12}, "NZDT": {hours: 13},
	"BRT": {hours: -3}, "NST": {hours: -3.5}, "NDT": {hours: -2.5}, "AST": {hours: -4, shared: true}, "ADT": {hours: -3},
	"EST": {hours: -5}, "EDT": {hours: -4}, "CST": {hours: -6, shared: true}, "CDT": {hours: -5},
	"MST": {hours: -7}, "MDT": {hours: -6}, "PST": {hours: -8}, "PDT": {hours: -7},
	"AKST": {hours: -9}, "AKDT": {hours: -8}, "HST": {hours: -10},
}

// seasonless gives the places of the names that stand for both winter and summer time.
var seasonless = map[string]string{
	"ET": "America/New_York", "CT": "America/Chicago", "MT": "America/Denver", "PT": "America/Los_Angeles",
}

// isAbbreviation reports whether a name is, or looks like, the short name of a zone.
func isAbbreviation(name string) bool {
	_, known := abbreviations[name]
	capitals := strings.Trim(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ""
	return known || capitals && len(name) >= 3 && len(name) <= 5 && strings.HasSuffix(name, "T")
}

// locations holds the *time.Location of each name that was found.
var locations sync.Map

// location returns the zone with a name such as Europe/Paris or ET, or nil.
func location(name string) *time.Location {
	name = cmp.Or(seasonless[name], name)
	if !strings.Contains(name, "/") || name[0] < 'A' || name[0] > 'Z' || strings.Contains(name, ".") {
		return nil
	}
	if found, ok := locations.Load(name); ok {
		return found.(*time.Location)
	}
	place, err := time.LoadLocation(name)
	if err != nil {
		return nil
	}
	locations.Store(name, place)
	return place
}

// GuessedZone returns the zone in which a trimmed date is read, if its own is unknown or is one of several with
// the same name. Otherwise it returns nil.
func GuessedZone(b []byte) *time.Location {
	if !hasZoneLetter(b) {
		return nil
	}
	z, ok := cutZoned(b, Style{})
	meaning, known := abbreviations[z.zone]
	if !ok || z.hasOffset || !isAbbreviation(z.zone) || known && !meaning.shared {
		return nil
	}
	return time.FixedZone(z.zone, int(meaning.offset().Seconds()))
}

// hasZoneLetter is a quick test for the T with which a doubtful abbreviation ends.
func hasZoneLetter(b []byte) bool {
	for i := 1; i < len(b); i++ {
		if b[i] == 'T' && !isDigit(b[i-1]) {
			return true
		}
	}
	return false
}
