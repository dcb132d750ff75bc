// Package warning holds every warning that kstar gives: its code, its rank and its wording.
//
// A [Kind] is a code with its rank. The functions beside each Kind word it. They return a list of one
// warning, so that a check with nothing to say can return nil and callers can join their results.
package warning

import (
	"fmt"
	"slices"

	"github.com/kstar/kstar/schemas"
)

// List is some warnings, in the order in which they are shown.
type List = []schemas.Warning

// Rank says how much a warning asks of its reader.
type Rank int

// The ranks, from the least to the greatest.
const (
	// Note asks nothing, and is kept among the diagnostics.
	Note Rank = iota
	// Caution bears on some of the findings, but not on the average effects.
	Caution
	// Serious bears on the average effects or their intervals too.
	Serious
	// Leading calls the whole result into doubt. It comes before the findings, and `assign` repeats it.
	Leading
)

// Kind is a code, which stays the same between releases, with its rank.
type Kind struct {
	Code string
	Rank Rank
}

var kinds []Kind

func define(code string, rank Rank) Kind {
	kind := Kind{code, rank}
	kinds = append(kinds, kind)
	return kind
}

// Kinds lists every kind of warning.
func Kinds() []Kind { return slices.Clone(kinds) }

// Is reports whether a warning is of this kind.
func (k Kind) Is(w schemas.Warning) bool { return w.Code == k.Code }

// In reports whether a list has a warning of this kind.
func (k Kind) In(list List) bool { return slices.ContainsFunc(list, k.Is) }

func (k Kind) sayf(format string, args ...any) List {
	return List{{Code: k.Code, Message: fmt.Sprintf(format, args...)}}
}

// sayAtf words a warning about the subgroups at one count.
func (k Kind) sayAtf(count int, format string, args ...any) List {
	return List{{Code: k.Code, K: count, Message: fmt.Sprintf("At K = %d", count) + fmt.Sprintf(format, args...)}}
}

// RankOf returns the rank of a warning's kind. A code of a later release is a caution.
func RankOf(w schemas.Warning) Rank {
	if at := slices.IndexFunc(kinds, func(k Kind) bool { return k.Is(w) }); at >= 0 {
		return kinds[at].Rank
	}
	return Caution
}

// RankIn returns the rank that a warning has in a result.
func RankIn(s *schemas.Summary, w schemas.Warning) Rank {
	switch {
	case w.K != 0 && w.K != s.WorkingK: // No one acts on the subgroups at another count.
		return Note
	case RepeatedUnitID.Is(w) && s.Clusters == 0: // Release 1 did not make such an id the cluster.
		return Leading
	default:
		return RankOf(w)
	}
}

// Ranked returns those of a result's warnings that have one of the ranks. It is never nil.
func Ranked(s *schemas.Summary, ranks ...Rank) List {
	list := List{}
	for _, w := range s.Warnings {
		if slices.Contains(ranks, RankIn(s, w)) {
			list = append(list, w)
		}
	}
	return list
}
