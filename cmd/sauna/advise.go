package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sauna-sql/sauna/internal/advise"
)

func (a *app) adviseCommand() *cobra.Command {
	apply := false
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

` + statementHelp,
		Example: `  sauna advise postgres://app@localhost/homes \
    'SELECT /* sauna weights=relative relax(price, area) */ * FROM houses
     WHERE price BETWEEN $1 AND $2 AND area BETWEEN $3 AND $4' 300000 320000 90 100`,
		RunE: a.withSQL(&apply, true, func(ctx context.Context, st *statement) error { return a.advise(ctx, st, apply) }),
	}
	cmd.Flags().BoolVar(&apply, "apply", false, "create the indexes")
	return cmd
}

func (a *app) advise(ctx context.Context, st *statement, apply bool) error {
	advice, err := adviceFor(ctx, st)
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
