package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sauna-sql/sauna/internal/advise"
)

func (a *app) adviseCommand() *cobra.Command {
	apply := false
	cmd := &cobra.Command{
		Use:   "advise URL SQL [ARG...]",
		Short: "Print the best index for a search, and check its scales",
		Long: `Advise samples the table and prints the DDL of the index that best serves a
search, with its reasons as SQL comments. It also warns of a scale that does not
suit the data. It creates nothing without --apply.

Give typical arguments: ranges of the usual widths, and every optional filter.

` + statementHelp,
		Example: `  sauna advise postgres://app@localhost/homes \
    'SELECT /* sauna weights=relative relax(price, area) */ * FROM houses
     WHERE price BETWEEN $1 AND $2 AND area BETWEEN $3 AND $4' 300000 320000 90 100`,
		RunE: a.withStatement(&apply, func(ctx context.Context, st *statement) error { return a.advise(ctx, st, apply) }),
	}
	cmd.Flags().BoolVar(&apply, "apply", false, "create the index")
	return cmd
}

func (a *app) advise(ctx context.Context, st *statement, apply bool) error {
	advice, err := advise.Advise(ctx, st.db, st.sql, st.args...)
	if err != nil {
		return err
	}
	var b strings.Builder
	for _, warning := range advice.Warnings {
		fmt.Fprintf(&b, "-- Warning: %s\n", printable(warning))
	}
	for _, reason := range advice.Reasons {
		fmt.Fprintf(&b, "-- %s\n", printable(reason))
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
	a.notef("created the index; running applications find it within seconds")
	return nil
}
