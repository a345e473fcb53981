package main

import (
	"context"
	"database/sql"
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

func (a *app) queryCommand() *cobra.Command {
	form, explain, suggest := formatTable, false, false
	cmd := &cobra.Command{
		Use:   "query URL SQL [ARG...]",
		Short: "Run a search and show each row's distance and misses",
		Long: `Query runs a SELECT, read-only. If its sauna comment wants more rows than match,
the nearest others follow, each with its distance and what it misses. With
suggest in the comment, or --suggest, it also says which filter to change.

` + statementHelp,
		Example: `  sauna query postgres://app@localhost/travel \
    'SELECT /* sauna n=5 weights=relative suggest relax(price up, departs max=3d) */
     * FROM flights WHERE origin = $1 AND price <= $2 AND departs >= $3' JFK 150 2027-03-01

  sauna query sqlite:weather.db @frost.sql -15 -10 --format csv > frost.csv`,
		RunE: a.withStatement(nil, func(ctx context.Context, st *statement) error {
			if explain {
				ctx = a.explain(ctx, st)
			}
			return a.query(ctx, st, form, suggest || st.asksForSuggestions())
		}),
	}
	addFormatFlag(cmd, &form)
	cmd.Flags().BoolVar(&explain, "explain", false, "show each statement sent, with its arguments, on standard error")
	cmd.Flags().BoolVar(&suggest, "suggest", false, "if too few rows match, say what widening or dropping each filter would find")
	return cmd
}

// query runs a statement in a read-only transaction and prints its rows, and
// its suggestions if suggest is true.
func (a *app) query(ctx context.Context, st *statement, form format, suggest bool) error {
	return st.readOnly(ctx, func(tx *sql.Tx) error { return a.queryIn(ctx, tx, st, form, suggest) })
}

func (a *app) queryIn(ctx context.Context, tx *sql.Tx, st *statement, form format, suggest bool) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	ctx, report := relax.WithReport(ctx)
	w := form.newWriter(a.stdout)
	if suggest {
		ctx = relax.WithOptions(ctx, relax.Suggest())
	}
	if asJSON, ok := w.(*jsonWriter); ok && suggest {
		asJSON.suggestionsOf = report
	}
	rows, err := tx.QueryContext(ctx, st.sql, st.args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	count, err := printRows(w, rows, st, report)
	if err != nil {
		cancel() // or closing the rows would read the rest
		return err
	}
	if st.parsed == nil {
		a.notef("the statement has no /* sauna relax(COLUMN, ...) */ comment, so it ran as plain SQL")
		return nil
	}
	lines := []string{summary(report, count, st.parsed.Count != nil)}
	if st.parsed.Outer != nil {
		lines[0] = outerSummary(report, count)
	}
	if ranges := widened(report); ranges != "" {
		lines = append(lines, "Widened: "+printable(ranges)+".")
	}
	if report.Partial {
		lines = append(lines, "The budget ran out, so nearer rows may exist.")
	}
	var advice []string
	if suggest {
		advice = suggestionLines(report)
	}
	if form != formatTable {
		a.notef("%s", strings.Join(lines, " "))
		for _, line := range advice {
			a.notef("%s", line)
		}
		return nil
	}
	lines = append(lines, advice...)
	_, err = fmt.Fprintf(a.stdout, "\n%s\n", strings.Join(lines, "\n"))
	return err
}

// printRows streams rows to w, and returns how many there were.
func printRows(w rowWriter, rows *sql.Rows, st *statement, report *relax.Report) (count int, err error) {
	types, err := rows.ColumnTypes()
	if err != nil {
		return 0, err
	}
	names, values, targets := make([]string, len(types)), make([]any, len(types)), make([]any, len(types))
	columns := make([]column, len(types))
	for i, t := range types {
		engine, typeName := st.engine(), strings.ToUpper(t.DatabaseTypeName())
		names[i], targets[i], columns[i] = t.Name(), &values[i], column{*engine.Traits(), typeName, !engine.IsBinary(typeName)}
	}
	ranked := st.parsed != nil && st.parsed.Count == nil && st.parsed.Outer == nil
	w.start(names, ranked)
	cells := make([]cell, len(types))
	for ; err == nil && rows.Next(); count++ {
		if err = rows.Scan(targets...); err != nil {
			break
		}
		for i, v := range values {
			cells[i] = columns[i].cell(v)
		}
		nearness := relax.Row{Exact: true}
		if count < len(report.Rows) {
			nearness = report.Rows[count]
		}
		err = w.row(cells, nearness)
	}
	if err == nil {
		err = rows.Err()
	}
	if err != nil {
		if count > 0 {
			_ = w.finish(false) // the first error is the one to report
		}
		return count, err
	}
	return count, w.finish(true)
}

// summary says how many rows are exact.
func summary(report *relax.Report, count int, counted bool) string {
	noun := "row"
	if counted {
		if !report.Relaxed {
			return "The count is of exact matches; nothing was widened."
		}
		count, noun = len(report.Rows), "counted row"
	}
	switch {
	case count == 0:
		return "0 rows."
	case !report.Relaxed || report.Exact == count:
		return plural(count, noun) + ", all exact; nothing was widened."
	}
	return fmt.Sprintf("%s: %d exact, %d near.", plural(count, noun), report.Exact, count-report.Exact)
}

// outerSummary is for a statement that reads the list as a table, whose rows are not the list's.
func outerSummary(report *relax.Report, count int) string {
	if !report.Relaxed {
		return plural(count, "row") + ", from exact matches; nothing was widened."
	}
	return fmt.Sprintf("%s, from a relaxed list with %d exact.", plural(count, "row"), report.Exact)
}

func widened(report *relax.Report) string {
	var ranges []string
	for _, r := range report.Columns {
		if r.Widened {
			ranges = append(ranges, r.String())
		}
	}
	return strings.Join(ranges, "; ")
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// explain returns a context under which each statement sent is shown.
func (a *app) explain(ctx context.Context, st *statement) context.Context {
	if st.parsed == nil {
		a.showStatement("plain statement", st.sql, st.args)
		return ctx
	}
	searches := 0
	return steer.WithTrace(ctx, func(sent steer.Sent) {
		title := "look-up"
		if sent.Search {
			searches++
			title = fmt.Sprintf("search %d: %s", searches, describeSearch(sent))
		}
		args := make([]any, len(sent.Args))
		for i, arg := range sent.Args {
			args[i] = arg.Value
		}
		a.showStatement(title, sent.SQL, args)
	})
}

func describeSearch(sent steer.Sent) string {
	switch {
	case sent.Suggests:
		return "suggestions"
	case !sent.Ranked:
		return "strict"
	case sent.Walk:
		return "nearest rows, in the order of a cube index"
	case math.IsInf(sent.Radius, 1):
		return "nearest rows, with no box"
	}
	return fmt.Sprintf("nearest rows, in the box of radius %.4g", sent.Radius)
}

func (a *app) showStatement(title, sql string, args []any) {
	var b strings.Builder
	fmt.Fprintf(&b, "-- %s\n%s\n", title, printableLines(strings.TrimSpace(sql)))
	for i, arg := range args {
		c := column{}.cell(arg)
		if c.kind == kindText {
			c.text = "'" + strings.ReplaceAll(c.text, "'", "''") + "'"
		}
		fmt.Fprintf(&b, "--   argument %d: %s\n", i+1, printable(c.text))
	}
	fmt.Fprintln(a.stderr, b.String())
}
