package experiment

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/schemas"
)

// keptIDs bounds the ids that a census keeps: those with the lowest hashes. That is all of them in a
// small table and a uniform sample in a large one, and every kept one is counted in full.
const keptIDs = 1 << 20

func keptIDShare(inputRows int64) float64 { return min(1, keptIDs/float64(inputRows)) }

// idSighting is what one block holds of an id.
type idSighting struct {
	Hash uint64
	Rows int64
	// Arms has a bit for each arm that the id is in.
	Arms uint64
	// Total sums its outcomes. Stratum and Stated, the probability of its arm, are those of one of its rows.
	Total, Stated float64
	Stratum       int32
}

func sightIDs(id *frame.Column, u *Units, share float64) []idSighting {
	byCode := make([]idSighting, len(id.Levels))
	for i, row := range u.Index {
		code := id.Codes[row]
		if code < 0 || !u.startsRow(i) {
			continue
		}
		own := &byCode[code]
		if own.Rows == 0 {
			own.Stratum = u.Stratum[i]
			if u.Stated != nil {
				own.Stated = u.Stated[u.Arm[i]][i]
			}
		}
		own.Rows++
		own.Arms |= 1 << u.Arm[i]
		own.Total += u.Outcome[i]
	}
	var kept []idSighting
	for code, sighting := range byCode {
		sighting.Hash = keyed.Hash(id.Levels[code])
		if sighting.Rows > 0 && keyed.Key(sighting.Hash).Uniform() < share {
			kept = append(kept, sighting)
		}
	}
	return kept
}

// IDCounts counts the distinct ids, those that are in several rows, and those that are in several arms.
type IDCounts struct {
	Distinct, Repeated, Crossed int64
	// Share is the share of all ids that were counted.
	Share float64
}

// joinSightings returns one sighting of each id, in the memory of those of all blocks.
func joinSightings(sightings []idSighting) []idSighting {
	slices.SortFunc(sightings, func(a, b idSighting) int { return cmp.Compare(a.Hash, b.Hash) })
	ids := sightings[:0]
	for _, next := range sightings {
		if len(ids) == 0 || ids[len(ids)-1].Hash != next.Hash {
			ids = append(ids, next)
			continue
		}
		id := &ids[len(ids)-1]
		id.Rows += next.Rows
		id.Arms |= next.Arms
		id.Total += next.Total
	}
	return ids
}

func countIDs(ids []idSighting, share float64) IDCounts {
	counts := IDCounts{Distinct: int64(len(ids)), Share: share}
	for _, id := range ids {
		if id.Rows > 1 {
			counts.Repeated++
		}
		if bits.OnesCount64(id.Arms) > 1 {
			counts.Crossed++
		}
	}
	return counts
}

// inWords gives a count of ids for the whole table, to begin a sentence.
func (c IDCounts) inWords(count int64) string {
	text := numeral.Plural(int64(math.Round(float64(count)/c.Share)), "value")
	if c.Share < 1 {
		return "About " + text
	}
	return text
}

func (e *Experiment) checkCrossedArms() []schemas.Warning {
	if e.IDs.Crossed == 0 {
		return nil
	}
	share := float64(e.IDs.Crossed) / float64(e.IDs.Distinct)
	return warning.IDsInSeveralArms(e.IDs.inWords(e.IDs.Crossed), e.Roles.Name(e.Roles.ID), share)
}

// groupByID makes each id a cluster.
func (e *Experiment) groupByID() (Grouping, []schemas.Warning) {
	return Grouping{By: byID, Columns: []int{e.Roles.ID}},
		warning.IDsInSeveralRows(e.IDs.inWords(e.IDs.Repeated), e.Roles.Name(e.Roles.ID))
}
