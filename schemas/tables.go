package schemas

import "github.com/apache/arrow/go/v17/arrow"

// The schemas of the three tables that have a row for each person, as record batches and as Parquet.
// docs/outputs.md says what each column means, and which ones a job may lack. The rest keep this order.
//
// A name that ends in capitals stands for several columns: one for each ARM, TREATED arm, FEATURE, subgroup H,
// column of COST, of UPTAKE or of a BREAKDOWN, further OUTCOME, or draw N and arm.
// A batch's metadata maps the labels of arms and features to
// their forms in these names, as JSON under the key "kstar".
// ID stands for the user's id, under its own name. It is an int64 if every id is a whole number.
var (
	ScoreSchema = rowSchema(
		text("arm"), whole("fold"), number("outcome"), number("weight"), text("cluster"),
		number("mu_ARM"), number("propensity_ARM"), number("residual_ARM"),
		number("feature_FEATURE"), number("pseudo_FEATURE"),
		long("count"), number("stratum_level"),
		number("dictionary_ARM"), number("centered_ARM"), number("beyond_ARM"),
		whole("segment"), whole("rule_learning"),
		number("row_cost_COST"), number("also_OUTCOME"), number("posterior_N_ARM"),
		number("uptake_UPTAKE"), number("level_BREAKDOWN"),
	)
	MembershipSchema = rowSchema(whole("k"), whole("subgroup"), number("membership_H"))
	AssignmentSchema = rowSchema(
		number("mu_ARM"), number("effect_TREATED"),
		whole("k"), whole("subgroup"), number("membership_H"),
		text("best_arm"), text("subgroup_best_arm"), whole("segment"), text("segment_best_arm"),
		number("priority"), number("feature_FEATURE"),
		text("assigned_arm"), number("propensity_ARM"),
	)
)

// rowSchema puts first the columns that say whose row it is.
func rowSchema(fields ...arrow.Field) *arrow.Schema {
	return arrow.NewSchema(append([]arrow.Field{long("row"), text("ID")}, fields...), nil)
}

func number(name string) arrow.Field { return nullable(name, arrow.PrimitiveTypes.Float64) }
func whole(name string) arrow.Field  { return nullable(name, arrow.PrimitiveTypes.Int32) }
func long(name string) arrow.Field   { return nullable(name, arrow.PrimitiveTypes.Int64) }
func text(name string) arrow.Field   { return nullable(name, arrow.BinaryTypes.String) }

func nullable(name string, of arrow.DataType) arrow.Field {
	return arrow.Field{Name: name, Type: of, Nullable: true}
}
