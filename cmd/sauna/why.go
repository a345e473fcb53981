package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/sauna-sql/sauna/relax"
)

func (a *app) whyCommand() *cobra.Command {
	form, row, explain := formatTable, "", false
	cmd := &cobra.Command{
		Use:   "why URL SQL [ARG...] --row CONDITION",
		Short: "Say where one row stands in a search, or what bars it",
		Long: `Why explains one row of a search, read-only. It gives the row's rank, whether it
is shown, and each column's share of its distance. For a row that cannot be
listed, it gives the hard filter, the setting or the NULL that bars it.

--row is an SQL condition on the columns of FROM, with its values written in. It
must match one row or, under DISTINCT or GROUP BY, the rows of one group.

The exit code is 0 whether or not the row is shown.

` + statementHelp,
		Example: `  sauna why postgres://app@localhost/cars \
    'SELECT /* sauna n=10 weights=relative relax(price, mileage max=20000) */ * FROM cars
     WHERE fuel = $1 AND price <= $2 AND mileage <= $3 ORDER BY id' Diesel 9000 40000 --row 'id = 77'

  sauna why sqlite:cars.db @search.sql Diesel 9000 40000 --row "plate = 'AB12 CDE'" --format json`,
		PreRunE: func(*cobra.Command, []string) error { return checkRow(row) },
		RunE: a.withStatement(nil, func(ctx context.Context, st *statement) error {
			if st.parsed == nil {
				return errors.New("the statement has no /* sauna relax(COLUMN, ...) */ comment, so there is no search to explain")
			}
			if explain {
				ctx = a.explain(ctx, st)
			}
			why, err := explainRow(ctx, st, row)
			if err != nil {
				return err
			}
			return a.printExplanation(why, form)
		}),
	}
	cmd.Flags().StringVar(&row, "row", "", "the `CONDITION` that picks the row, such as 'id = 77'")
	addFormatFlag(cmd, &form)
	cmd.Flags().BoolVar(&explain, "explain", false, "show each statement sent, with its arguments, on standard error")
	return cmd
}

func checkRow(row string) error {
	switch {
	case strings.TrimSpace(row) == "":
		return usagef("why needs --row, with a condition such as 'id = 77'")
	case !utf8.ValidString(row):
		return usagef("--row is in another encoding: write it in UTF-8")
	}
	return nil
}

// explainRow runs the search for its explanation alone.
func explainRow(ctx context.Context, st *statement, row string) (why *relax.Explanation, err error) {
	err = st.readOnly(ctx, func(tx *sql.Tx) error {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		ctx, why = relax.WithExplanation(ctx, row)
		rows, err := tx.QueryContext(ctx, st.sql, st.args...) //nolint:rowserrcheck // no row is read
		if err != nil {
			return err
		}
		defer rows.Close()
		cancel() // or closing the rows would read them all
		return nil
	})
	return why, err
}

func (a *app) printExplanation(why *relax.Explanation, form format) error {
	switch form {
	case formatJSON:
		_, err := io.WriteString(a.stdout, jsonExplanation(why))
		return err
	case formatCSV:
		a.notef("%s", why.Reason)
		return writeAll(form.newWriter(a.stdout), csvExplanationColumns, csvExplanation(why))
	default:
		return a.printExplanationTable(why)
	}
}

func (a *app) printExplanationTable(why *relax.Explanation) error {
	text := printable(why.Reason) + "\n"
	for _, bar := range why.Bars {
		text += "  " + printable(onOneLine(bar)) + "\n"
	}
	if len(why.Shares) == 0 || why.Exact {
		_, err := io.WriteString(a.stdout, text)
		return err
	}
	if _, err := fmt.Fprintln(a.stdout, text); err != nil {
		return err
	}
	var rows [][]cell
	for _, share := range why.Shares {
		miss := "(met)"
		if share.Miss != nil {
			miss = share.Miss.String()
		}
		percent := cell{kindNumber, fmt.Sprintf("%.0f%%", 100*share.Fraction)}
		rows = append(rows, []cell{textCell(share.Column), {kindNumber, shortDistance(share.Term)}, percent, textCell(miss)})
	}
	form := formatTable
	return writeAll(form.newWriter(a.stdout), []string{"column", "term", "share", "miss"}, rows)
}

// onOneLine returns a bar's text, with the lines of a filter joined.
func onOneLine(bar relax.Bar) string {
	if bar.Filter == "" {
		return bar.Text
	}
	var lines []string
	for line := range strings.Lines(bar.Text) {
		lines = append(lines, strings.TrimSpace(line))
	}
	return strings.Join(lines, " ")
}

func writeAll(w rowWriter, names []string, rows [][]cell) error {
	w.start(names, false)
	for _, row := range rows {
		if err := w.row(row, relax.Row{}); err != nil {
			return err
		}
	}
	return w.finish(true)
}

var csvExplanationColumns = []string{"verdict", "rank", "ties", "exact", "distance", "column", "term", "share", "cause", "text"}

// csvExplanation returns a row for each bar and each share, and at least one. All start with the verdict.
func csvExplanation(why *relax.Explanation) (rows [][]cell) {
	add := func(column, term, share, cause, text cell) {
		rank, ties, exact, distance := standingCells(why)
		rows = append(rows, []cell{textCell(string(why.Verdict)), rank, ties, exact, distance, column, term, share, cause, text})
	}
	for _, bar := range why.Bars {
		add(textOrNull(bar.Column), nullCell, nullCell, textCell(string(bar.Cause)), textCell(bar.Text))
	}
	for _, share := range why.Shares {
		text := nullCell
		if share.Miss != nil {
			text = textCell(share.Miss.String())
		}
		add(textCell(share.Column), floatCell(share.Term, 64), floatCell(share.Fraction, 64), nullCell, text)
	}
	if len(rows) == 0 {
		add(nullCell, nullCell, nullCell, nullCell, nullCell)
	}
	return rows
}

// standingCells gives NULL for what the row has not got.
func standingCells(why *relax.Explanation) (rank, ties, exact, distance cell) {
	rank, ties, distance = nullCell, nullCell, nullCell
	if why.Rank > 0 {
		rank, ties = intCell(int64(why.Rank)), intCell(int64(why.Ties))
	}
	if why.Exact || len(why.Shares) > 0 {
		distance = floatCell(why.Distance, 64)
	}
	return rank, ties, cell{kindBool, fmt.Sprint(why.Exact)}, distance
}

func textOrNull(text string) cell {
	if text == "" {
		return nullCell
	}
	return textCell(text)
}

func jsonExplanation(why *relax.Explanation) string {
	shares := make([]string, len(why.Shares))
	for i, share := range why.Shares {
		miss := "null"
		if share.Miss != nil {
			miss = jsonMiss(*share.Miss)
		}
		shares[i] = fmt.Sprintf(`{"column":%s,"term":%s,"share":%s,"miss":%s}`,
			jsonString(share.Column), jsonValue(floatCell(share.Term, 64)), jsonValue(floatCell(share.Fraction, 64)), miss)
	}
	bars := make([]string, len(why.Bars))
	for i, bar := range why.Bars {
		bars[i] = fmt.Sprintf(`{"cause":%s,"column":%s,"filter":%s,"text":%s}`,
			jsonString(string(bar.Cause)), jsonValue(textOrNull(bar.Column)), jsonValue(textOrNull(bar.Filter)), jsonString(bar.Text))
	}
	rank, ties, exact, distance := standingCells(why)
	return fmt.Sprintf(`{"verdict":%s,"reason":%s,"rank":%s,"ties":%s,"exact":%s,"distance":%s,"shares":[%s],"bars":[%s]}`+"\n",
		jsonString(string(why.Verdict)), jsonString(why.Reason), jsonValue(rank), jsonValue(ties), jsonValue(exact), jsonValue(distance),
		strings.Join(shares, ","), strings.Join(bars, ","))
}
