package results

import (
	"encoding/json"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/schemas"
)

// ExtendedVersion marks the scores and models that release 1 would read without complaint, and
// wrongly. All else keeps [schemas.FormatVersion], so that older releases can still open it.
const ExtendedVersion = 2

// RedemptionVersion marks the scores and models with redemption costs, and the scores of a time to an event.
// Release 2 would pass over both.
const RedemptionVersion = 3

// VersionFor returns the format version of something that is, or is not, of that kind.
func VersionFor(extended bool) int {
	if extended {
		return ExtendedVersion
	}
	return schemas.FormatVersion
}

// JSON returns a value as the text of a stored JSON file.
func JSON(value any) ([]byte, error) {
	data, err := json.MarshalIndent(value, "", "  ")
	return append(data, '\n'), err
}

// CheckVersion refuses a JSON document whose format_version is past the newest of its kind. It comes
// before any other parsing, since a newer format may not parse. It passes what is not JSON at all.
func CheckVersion(document []byte, path string, newest int) error {
	var stored struct {
		FormatVersion int `json:"format_version"`
	}
	if json.Unmarshal(document, &stored) == nil && stored.FormatVersion > newest {
		return fault.Invalid("%s has format version %d, and this release reads up to version %d: upgrade kstar to open it",
			path, stored.FormatVersion, newest)
	}
	return nil
}
