package main

import (
	"context"
	"database/sql"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/dburl"
	"github.com/sauna-sql/sauna/internal/refresh"
)

// A refreshJob is the command line of sauna refresh.
type refreshJob struct {
	table            string
	columns, configs []string
	every            time.Duration
	buckets, sample  int

	primary, replica *dburl.URL // replica may be nil
}

func (a *app) refreshCommand() *cobra.Command {
	var job refreshJob
	var replica, every string
	cmd := &cobra.Command{
		Use:   "refresh URL (--table T --columns A,B | --config FILE...)",
		Short: "Gather the statistics that make searches cheap",
		Long: `Refresh samples a table and stores a histogram of the named columns in the table
sauna_stats, where running applications find it. Name the columns that searches
relax, and those on which they have hard equalities. For similar(...), name the
column together with those that it lists.

The sample is a copy of real values, which row-level security does not protect.
With --sample 0 no rows are kept.

` + urlHelp,
		Example: `  sauna refresh postgres://app@localhost/travel --table flights --columns origin,price,departs
  sauna refresh mysql://app@localhost/travel --config search/*.sauna.json --every 10m`,
		RunE: func(cmd *cobra.Command, operands []string) (err error) {
			if cmd.Flags().Changed("every") {
				if job.every, err = time.ParseDuration(every); err != nil || job.every <= 0 {
					return usagef("--every takes a positive duration, such as 90s, 10m or 24h")
				}
			}
			if err := job.readOperands(operands); err != nil {
				return err
			}
			if cmd.Flags().Changed("replica") {
				if job.replica, err = dburl.Parse(replica); err != nil {
					return usagef("--replica: %w", err)
				}
			}
			err = a.refresh(cmd.Context(), &job)
			if job.every > 0 && cmd.Context().Err() != nil {
				return nil // a service that is told to stop has not failed, even while it connects
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&job.table, "table", "", "the table or view, as a `NAME` in SQL")
	flags.StringArrayVar(&job.columns, "columns", nil, "its columns, as `NAMES` joined by commas")
	flags.StringArrayVar(&job.configs, "config", nil, "take tables and columns from each `FILE` that saunagen wrote")
	flags.StringVar(&every, "every", "", "keep running, and refresh once in each `PERIOD`, such as 10m")
	flags.IntVar(&job.buckets, "buckets", hist.DefaultBuckets, "the most buckets in a histogram")
	flags.IntVar(&job.sample, "sample", hist.DefaultSample, "the most rows of which a copy is kept; 0 for none")
	flags.StringVar(&replica, "replica", "", "read the table from the replica at this `URL`")
	return cmd
}

// readOperands takes the URL, and the further files that a glob put after --config.
func (j *refreshJob) readOperands(operands []string) (err error) {
	if len(operands) == 0 {
		return usagef("refresh needs a URL")
	}
	at := max(slices.IndexFunc(operands, dburl.Resembles), 0)
	if j.primary, err = parseURL(operands[at]); err != nil {
		return err
	}
	files := slices.Concat(operands[:at], operands[at+1:])
	switch named := j.table != "" || len(j.columns) > 0; {
	case slices.ContainsFunc(files, dburl.Resembles):
		return usagef("refresh takes one URL; name a replica with --replica")
	case len(j.configs) > 0 && named:
		return usagef("give either --config, or --table and --columns")
	case len(j.configs) == 0 && (j.table == "" || len(j.columns) == 0):
		return usagef("refresh needs --table and --columns, or --config")
	case len(j.configs) == 0 && len(files) > 0:
		return usagef("refresh takes one URL; join the names of --columns by commas, without spaces")
	}
	j.configs = append(j.configs, files...)
	return nil
}

// specs returns the histograms to gather, checked against their limits.
func (j *refreshJob) specs(log *slog.Logger) (specs []hist.Spec, err error) {
	if len(j.configs) > 0 {
		specs, err = configSpecs(j.configs, j.sample, log)
	} else {
		specs = []hist.Spec{{Table: j.table}}
		specs[0].Columns, err = splitNames(j.columns)
	}
	if err != nil {
		return nil, err
	}
	settings := refresh.Config{Buckets: j.buckets, Sample: j.sample}
	for _, spec := range specs {
		if err := settings.CheckSpec(spec.Table, spec.Columns); err != nil {
			return nil, usageError{err}
		}
	}
	return specs, nil
}

func (a *app) refresh(ctx context.Context, job *refreshJob) error {
	status := newStatus(a.stderr)
	defer status.clear()
	log := status.logger(job.every > 0)
	specs, err := job.specs(log)
	if err != nil {
		return err
	}
	options := []hist.Option{hist.Buckets(job.buckets), hist.Sample(job.sample), hist.Logger(log), hist.OnProgress(status.progress)}
	db, err := a.open(ctx, job.primary, false)
	if err != nil {
		return err
	}
	defer db.Close()
	if job.replica != nil {
		replica, err := a.open(ctx, job.replica, true)
		if err != nil {
			return fmt.Errorf("the replica: %w", err)
		}
		defer replica.Close()
		options = append(options, hist.ReadFrom(replica))
	}
	if job.every == 0 {
		return refreshOnce(ctx, db, specs, options, log)
	}
	log.Info("started", "histograms", len(specs), "every", job.every)
	if err := hist.Run(ctx, db, job.every, specs, options...); err != nil {
		return err
	}
	log.Info("stopped")
	return nil
}

// refreshOnce goes on after a failure, so that one dropped table does not leave
// the others stale.
func refreshOnce(ctx context.Context, db *sql.DB, specs []hist.Spec, options []hist.Option, log *slog.Logger) error {
	failed := 0
	for _, spec := range specs {
		switch result, err := hist.Refresh(ctx, db, spec, options...); {
		case err != nil && (len(specs) == 1 || ctx.Err() != nil):
			return err
		case err != nil:
			failed++
			log.Error("refresh failed", "table", spec.Table, "error", errorLine(err))
		case result.Skipped:
			log.Info("skipped, because another refresh is at work", "table", spec.Table)
		}
	}
	if failed > 0 {
		return fmt.Errorf("%d of %d refreshes failed", failed, len(specs))
	}
	return nil
}
