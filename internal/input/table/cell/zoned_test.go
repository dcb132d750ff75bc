package cell

import (
	"math/rand/v2"
	"testing"
	"time"
)

func TestZonesReadAsGoWritesThem(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	places := []string{
		"America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles", "America/Anchorage",
		"America/Halifax", "America/St_Johns", "Pacific/Honolulu", "Europe/Lisbon", "Europe/London", "Europe/Paris",
		"Europe/Athens", "Europe/Moscow", "Africa/Lagos", "Africa/Maputo", "Africa/Johannesburg", "Africa/Nairobi",
		"Asia/Karachi", "Asia/Kolkata", "Asia/Jakarta", "Asia/Makassar", "Asia/Jayapura", "Asia/Hong_Kong", "Asia/Tokyo",
		"Asia/Seoul", "Australia/Perth", "Australia/Adelaide", "Australia/Sydney", "Pacific/Auckland",
		"America/Sao_Paulo", "Asia/Kathmandu", "Etc/UTC",
	}
	for range 5000 {
		name := places[random.IntN(len(places))]
		place, err := time.LoadLocation(name)
		if err != nil {
			t.Fatal(err)
		}
		// From 2015 on, and by day, since an hour of the night comes twice when summer time ends.
		at := time.Date(2015, 1, random.IntN(3600), 5+random.IntN(19), random.IntN(60), random.IntN(60), 0, place)
		for _, text := range []string{
			at.String(), at.Format(time.UnixDate), at.Format(time.RubyDate), at.Format(time.RFC1123),
			at.UTC().Format(time.ANSIC), at.Format("2006-01-02 15:04:05 MST"), at.Format("2006-01-02 15:04:05 ") + name,
			at.Format(time.RFC3339) + "[" + name + "]", at.Format("Mon Jan 2 15:04:05 2006 -0700"),
			at.Format("Mon Jan 02 2006 15:04:05 GMT-0700") + " (Mitteleuropäische Zeit)",
			at.Format("January 2, 2006 at 3:04:05\u202fPM MST"),
		} {
			_, short := ShortYear([]byte(text))
			if got, ok := Number([]byte(text), Style{}); !ok || got != Days(at) || short {
				t.Fatalf("%s gave %v, want %v", text, got, Days(at))
			}
		}
	}
}

func TestOtherSpellingsOfAMoment(t *testing.T) {
	for text, want := range map[string]float64{
		"1970-01-02 UTC": 1, "1970-01-02 07:00 GMT+1": 1.25, "1970-01-02 11:30:00 UTC+5:30": 1.25,
		"1970-01-02 01:00 ET": 1.25, "1/2/1970, 6:00:00\u202fp.m.": 1.75, "1970-01-02 06:00 XYT": 1.25,
		"1970-01-02T06:00Z[UTC]": 1.25, "/Date(108000000)/": 1.25, "/Date(-86400000+0100)/": -1,
	} {
		if got, ok := Number([]byte(text), Style{}); !ok || got != want {
			t.Errorf("%s gave %v, want %v", text, got, want)
		}
	}
	for _, text := range []string{
		"2024-01-31 TEST", "2024-01-31 09:30 SALE", "2024-01-31 09:30 Spring/Sale", "2024-01-31 09:30 (late)",
		"2024-02-30 09:30 CET", "2024-01-31 09:30 2024", "/Date(x)/", "ratio 1:20 CET",
	} {
		if form, _ := Classify([]byte(text)); form != Text {
			t.Errorf("%s has the form %d, want text", text, form)
		}
	}
}

// Stored models have such levels, and would no longer find them under another spelling.
func TestNewFormsKeepTheirSpellingAsLabels(t *testing.T) {
	for _, text := range []string{
		"2024-01-31 09:30:00 CET", "2024-01-31 09:30:00 GMT+1", "2024-01-31 UTC", "'77", `="77"`,
	} {
		if label := string(AppendLabel(nil, []byte(text))); label != text || Loose(text) == "77" {
			t.Errorf("%s has the label %s and the key %s", text, label, Loose(text))
		}
	}
}
