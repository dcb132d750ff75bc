package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/output/report"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/study/simulate"
	"github.com/kstar/kstar/internal/study/simulate/stream"
)

func newSimulateCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "simulate",
		Short:   "Write a simulated experiment as Parquet, with its truth",
		Example: "  runner simulate --design A --rows 50000 --output trial",
		Args:    noArguments,
	}
	d, flags := simulate.New("A"), command.Flags()
	flags.SortFlags = false
	flags.StringVar(&d.Name, "design", d.Name, "one of: "+strings.Join(simulate.Names, ", "))
	rows := flags.Int64("rows", 4000, "rows to write")
	output := flags.String("output", "", "folder for the Parquet files and "+stream.TruthFile+", local or gs://")
	overwrite := flags.Bool("overwrite", false, "replace an earlier simulation in the output folder")
	seed := flags.Uint64("seed", 1, "seed of all randomness")
	flags.IntVar(&d.Noise, "noise", 0, "covariates that affect nothing, beside the five that matter")
	flags.Float64Var(&d.Separation, "separation", d.Separation, "design B: gap between the two upper bumps")
	flags.Float64Var(&d.Theta, "theta", d.Theta, "design E: heterogeneity as a multiple of 0.426")
	flags.Float64Var(&d.Conversion, "conversion", 0, "null design: make the outcome binary, at this control rate")
	flags.Float64Var(&d.Treated, "treated", d.Treated, "null and clustered designs: treated share")
	clusterSize := flags.Int("cluster-size", 0, "null and clustered designs: rows per randomized cluster; 0 picks 1 and 20")
	command.RunE = func(command *cobra.Command, _ []string) error {
		if d.ClusterSize = *clusterSize; *clusterSize == 0 {
			d.ClusterSize = simulate.New(d.Name).ClusterSize
		}
		d.Lift = simulate.New(d.Name).Lift
		if *output == "" || *rows < 1 {
			return fault.Invalid("simulate needs --output, and --rows of 1 or more")
		}
		for _, err := range []error{d.Check(), storage.CheckScheme(*output)} {
			if err != nil {
				return err
			}
		}
		if err := stream.Write(command.Context(), d, *seed, *rows, *output, *overwrite); err != nil {
			return err
		}
		_, err := fmt.Fprintf(command.OutOrStdout(), "Wrote %d rows of design %s to %s.\nAnalyze them with: --treatment arm --control 0 --outcome y --covariates 'x*'%s\n",
			*rows, d.Name, report.Plain(*output), designFlags(d))
		return err
	}
	return command
}

func designFlags(d simulate.Design) (flags string) {
	switch cluster, strata, weight, person := d.Roles(); {
	case cluster != "":
		flags = " --cluster " + cluster
	case strata != "":
		flags = " --strata " + strata
	case weight != "":
		flags = " --weight " + weight
	case person != "":
		flags = " --unit-id " + person
	case d.Observational():
		flags = " --propensity estimate"
	}
	if d.Feature() != "contrasts" {
		flags += " --feature='" + d.Feature() + "'"
	}
	return flags
}
