// Package transforms holds the steps of kstar as Beam transforms, for use in any pipeline.
//
// An analysis is, in this order:
//
//	table := transforms.Read(s, spec) // or FromRows(s, spec, rows)
//	experiment := transforms.Profile(s, spec, table)
//	scores := transforms.Score(s, spec, experiment) // or ReadScores(s, inferSpec)
//	finished := transforms.Infer(s, spec.Execution, scores)
//	summary := transforms.Publish(s, finished)
//
// Each collection but the last holds one opaque handle on files in the job's scratch folder, which
// every worker must be able to reach. The settings are those of the first transform; the later ones
// read from theirs only how to spread the work, so set Runner to the runner that you use.
package transforms
