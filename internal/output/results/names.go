package results

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

// longestName leaves room for a prefix under the 128 characters that some warehouses allow.
const longestName = 96

// SafeNames turns labels into distinct parts of column names that every warehouse takes: lower-case
// ASCII letters, digits and underscores. Labels that would collide, with each other or with a taken
// name, get a number.
func SafeNames(labels []string, taken ...string) []string {
	used := map[string]bool{}
	for _, name := range taken {
		used[name] = true
	}
	names := make([]string, len(labels))
	for i, label := range labels {
		base := safeName(label)
		if base == "" {
			base = fmt.Sprintf("x%d", i)
		}
		names[i] = base
		for n := 2; used[names[i]]; n++ {
			names[i] = fmt.Sprintf("%s_%d", base, n)
		}
		used[names[i]] = true
	}
	return names
}

func safeName(label string) string {
	plain := strings.Map(func(r rune) rune {
		switch r = unicode.ToLower(r); {
		case r >= 'a' && r <= 'z', r >= '0' && r <= '9':
			return r
		case unicode.Is(unicode.Mn, r):
			return -1
		default:
			return ' '
		}
	}, norm.NFKD.String(label))
	name := strings.Join(strings.Fields(plain), "_")
	return name[:min(len(name), longestName)]
}

// Mapping pairs each label with its safe name, for a file's metadata.
func Mapping(labels, names []string) map[string]string {
	mapping := make(map[string]string, len(labels))
	for i, label := range labels {
		mapping[label] = names[i]
	}
	return mapping
}

// ArmLabels returns the labels of arms.
func ArmLabels(arms []schemas.Arm) []string {
	return dense.Map(arms, func(arm schemas.Arm) string { return arm.Label })
}
