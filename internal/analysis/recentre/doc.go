// Package recentre estimates the heterogeneity without the biases of the paper's path, and tests
// for it with linear statistics. It is our addition to the paper, and rests on simulation.
//
// The work has two halves. The first needs the covariates and no feature map, so it is done once,
// by arm, and its results are stored with the scores:
//
//	NewDictionary       a sample of covariates → fixed terms
//	FoldSums.Add        every block            → sums of products by fold
//	FoldSums.Solve                             → regressions
//	Regressions.Apply   every block            → each row's [Predictors]
//	ModifierSums.Add    every block            → what the tests of the covariates need
//
// The second needs a feature map and no covariates:
//
//	PathSums.Add        every block            → sums by cell
//	PathSums.Estimate                          → the total, and what K cells capture
//	Detect                                     → a p-value, and the covariates that modify the effect
//
// Throughout, Γ_a = μ̂_a + R_a is a row's corrected outcome in arm a, and T is its centered
// pseudo-feature. Tables are indexed [arm][row], [coordinate][row] or [term][row].
package recentre
