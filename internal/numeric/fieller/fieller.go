// Package fieller bounds the ratio of two estimates.
package fieller

import "math"

// Interval returns the ends of the set of all r with (x − r·y)² ≤ q²·Var(x − r·y), for estimates x and y.
// It takes x/y, and the variances and the covariance of x and y, each over y². Where y is within q standard
// deviations of zero, the set is not bounded.
func Interval(estimate, topVariance, covariance, bottomVariance, q float64) (lower, upper float64, bounded bool) {
	qq := q * q
	a, b, c := 1-qq*bottomVariance, estimate-qq*covariance, estimate*estimate-qq*topVariance
	root := math.Sqrt(max(b*b-a*c, 0))
	return (b - root) / a, (b + root) / a, a > 0
}
