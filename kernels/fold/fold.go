// Package fold assigns rows to cross-fitting folds and halves, one row at a time.
//
// An assignment depends on the unit's rank in its stratum (an arm) and never on an outcome, so a
// worker needs only the counts of the blocks before its own.
package fold

import "github.com/kstar/kstar/kernels/keyed"

// Stratified returns the fold, in [0, folds), of the unit with the given rank in its stratum.
// Every run of `folds` consecutive ranks takes each fold once, in a random order, so the fold
// sizes of a stratum differ by one at most. Give each stratum and each repeat its own key.
func Stratified(key keyed.Key, rank int64, folds int) int {
	run, place := key.With(uint64(rank/int64(folds))), uint64(rank%int64(folds))
	own, fold := run.With(place), 0
	for other := range uint64(folds) {
		if run.With(other) < own {
			fold++
		}
	}
	return fold
}

// Hashed returns the fold of a cluster from its key alone, for clusters too many to be ranked.
func Hashed(key keyed.Key, cluster uint64, folds int) int {
	return int(uint64(key.With(cluster)) % uint64(folds))
}
