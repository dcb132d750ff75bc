// Package dense holds the small operations on plain slices that every layer needs.
package dense

// Zeros returns a table of zeros, as [height][width].
func Zeros(height, width int) [][]float64 {
	table := make([][]float64, height)
	for i := range table {
		table[i] = make([]float64, width)
	}
	return table
}

// Every returns the numbers below n.
func Every[T int | int32](n int) []T {
	numbers := make([]T, n)
	for i := range numbers {
		numbers[i] = T(i)
	}
	return numbers
}

// Take returns the values at the given places. Nil stands for an absent column, and stays nil.
func Take[T any, I int | int32](values []T, places []I) []T {
	if values == nil {
		return nil
	}
	taken := make([]T, len(places))
	for i, place := range places {
		taken[i] = values[place]
	}
	return taken
}

// Map returns one value for each of some others.
func Map[T, V any](from []T, value func(T) V) []V {
	values := make([]V, len(from))
	for i, each := range from {
		values[i] = value(each)
	}
	return values
}

// Convert returns numbers as another type, or the same slice if they are of that type.
func Convert[To, From int32 | int64 | float64](from []From) []To {
	if same, ok := any(from).([]To); ok {
		return same
	}
	values := make([]To, len(from))
	for i, value := range from {
		values[i] = To(value)
	}
	return values
}

// WeightAt returns the weight of a row, where nil weights are all one.
func WeightAt(weights []float64, row int) float64 {
	if weights == nil {
		return 1
	}
	return weights[row]
}
