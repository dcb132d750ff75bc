// Package transforms holds kstar's Beam transforms, for use in any pipeline.
//
//	table := transforms.FromRows(s, spec, customers) // or Read(s, spec)
//	result := transforms.Analyze(s, spec, table)
//	summary := result.Summary(s)                     // PCollection<schemas.Summary>
//	memberships := result.Memberships(s, 0)          // PCollection<schemas.RowMembership>
//	assigned := transforms.Apply(s, result.Model(), 0, prospects) // PCollection<KV<T, schemas.RowAssignment>>
//
// [OpenModel] gives [Apply] a stored model, and [AnalyzeBy] takes a table of several experiments.
// [FromBatches], [Result.ScoreBatches], [Result.MembershipBatches] and [ApplyBatches] do the same work
// on Arrow record batches. This package registers a coder for arrow.Record.
//
// Analyze is [Profile], [Score], [Infer] and [Finish] in turn. The collections between those hold
// one opaque handle on files in the job's scratch folder, which every worker must be able to reach.
//
// A transform that is given the wrong collection panics as the graph is built, with an error that
// matches [schemas.ErrInvalid]. Other errors come when the pipeline runs.
//
// A job has the settings of its first transform. A later one takes from its own only how to spread
// the work, so set Runner to the runner that you use, and it fails if the rest disagree.
package transforms
