package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sauna-sql/sauna/internal/advise"
	"github.com/sauna-sql/sauna/internal/migration"
)

func (a *app) adviseCommand() *cobra.Command {
	apply := false
	var flags migrationFlags
	cmd := &cobra.Command{
		Use:   "advise URL SQL [ARG...]",
		Short: "Print the best index for a search, or the best few for many",
		Long: `Advise samples the table and prints the DDL of the index that best serves a
search, with its reasons as SQL comments. It also warns of a scale that does not
suit the data. It creates nothing without --apply.

Give typical arguments: ranges of the usual widths, and every optional filter.

SQL may also be a workload: many searches with their values written in,
separated by semicolons. Advise then weighs how often each filter appears, and
prints at most four indexes for each table, with what each gains.

The same rows and indexes get the same advice, names included.

` + migrationHelp + `

` + statementHelp,
		Example: `  sauna advise postgres://app@localhost/homes \
    'SELECT /* sauna weights=relative relax(price, area) */ * FROM houses
     WHERE price BETWEEN $1 AND $2 AND area BETWEEN $3 AND $4' 300000 320000 90 100`,
		PreRunE: func(*cobra.Command, []string) error {
			if err := flags.check(); err != nil {
				return err
			}
			if apply && flags.format != plainSQL {
				return usagef("--apply does not go with a migration, which creates the indexes itself")
			}
			return nil
		},
		RunE: a.withSQL(&apply, true, func(ctx context.Context, st *statement) error {
			advice, err := adviceFor(ctx, st)
			if err != nil {
				return err
			}
			if flags.format != plainSQL {
				return a.adviseMigration(advice, flags)
			}
			return a.advise(ctx, st, advice, apply)
		}),
	}
	cmd.Flags().BoolVar(&apply, "apply", false, "create the indexes")
	flags.register(cmd)
	return cmd
}

// notesOf returns the advice's warnings and reasons, each fit for a line of a comment.
func notesOf(advice *advise.Advice) []string {
	var notes []string
	for _, warning := range advice.Warnings {
		notes = append(notes, "Warning: "+printable(warning))
	}
	for _, reason := range advice.Reasons {
		notes = append(notes, printable(reason))
	}
	return notes
}

// adviseMigration gives the advice as migrations. Its notes go with the first index.
func (a *app) adviseMigration(advice *advise.Advice, flags migrationFlags) error {
	notes, steps := notesOf(advice), slices.Clone(advice.Steps)
	for _, step := range steps {
		if slices.ContainsFunc(step.Up, func(ddl string) bool { return printable(ddl) != ddl }) {
			return errors.New("a name in the index holds a control character, which a migration cannot carry: use --apply")
		}
	}
	if first := slices.IndexFunc(steps, func(step migration.Step) bool { return len(step.Down) > 0 }); first >= 0 {
		steps[first].Notes = notes
	} else if flags.dir == "" {
		steps = []migration.Step{{Notes: notes}} // goose refuses an empty file
	}
	if flags.dir != "" {
		for _, note := range notes {
			a.notef("%s", note)
		}
	}
	return a.emit(flags, steps)
}

func (a *app) advise(ctx context.Context, st *statement, advice *advise.Advice, apply bool) error {
	var b strings.Builder
	for _, note := range notesOf(advice) {
		fmt.Fprintf(&b, "-- %s\n", note)
	}
	for _, ddl := range advice.DDL {
		fmt.Fprintf(&b, "%s;\n", printable(ddl))
	}
	if _, err := fmt.Fprint(a.stdout, b.String()); err != nil || !apply || len(advice.DDL) == 0 {
		return err
	}
	if err := advice.Apply(ctx, st.db); err != nil {
		return err
	}
	if st.parts != nil && len(advice.DDL) > 1 {
		a.notef("created the indexes; running applications find them within seconds")
	} else {
		a.notef("created the index; running applications find it within seconds")
	}
	return nil
}

func adviceFor(ctx context.Context, st *statement) (*advise.Advice, error) {
	if st.parts == nil {
		return advise.Advise(ctx, st.db, st.sql, st.args...)
	}
	searches := make([]advise.Search, len(st.parts))
	for i, part := range st.parts {
		searches[i].SQL = strings.TrimSpace(st.sql[part.Start:part.End])
	}
	advice, err := advise.Workload(ctx, st.db, searches)
	if failed := new(advise.SearchError); errors.As(err, &failed) {
		start := st.parts[failed.Index].Start
		start += strings.Index(st.sql[start:], searches[failed.Index].SQL)
		if m := offsetPrefix.FindStringSubmatch(failed.Err.Error()); m != nil {
			offset, _ := strconv.Atoi(m[1])
			return nil, errors.New(position(st.sql, start+offset) + failed.Err.Error()[len(m[0]):])
		}
		return nil, fmt.Errorf("%s: %s", position(st.sql, start), strings.TrimPrefix(failed.Err.Error(), "sauna: "))
	}
	return advice, err
}
