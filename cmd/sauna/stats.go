package main

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/relax"
)

func (a *app) statsCommand() *cobra.Command {
	form := formatTable
	cmd := &cobra.Command{
		Use:   "stats URL",
		Short: "List the stored statistics, with their age and size",
		Long: `Stats lists the histograms in the table sauna_stats. One that is corrupt, or in a
newer format, is listed with its damage: searches ignore it.

` + urlHelp,
		Example: `  sauna stats sqlite:shop.db
  sauna stats postgres://app@localhost/travel --format json`,
		RunE: func(cmd *cobra.Command, operands []string) error {
			if len(operands) != 1 {
				return usagef("stats takes one URL")
			}
			return a.stats(cmd.Context(), operands[0], form)
		},
	}
	addFormatFlag(cmd, &form)
	return cmd
}

func (a *app) stats(ctx context.Context, url string, form format) error {
	u, err := parseURL(url)
	if err != nil {
		return err
	}
	db, err := a.open(ctx, u, true)
	if err != nil {
		return err
	}
	defer db.Close()
	list, err := hist.List(ctx, db)
	if err != nil {
		return err
	}
	if len(list) == 0 {
		a.notef("no statistics are stored in the URL's database or search path, or this user may not read them; sauna refresh gathers them")
		if form == formatTable {
			return nil
		}
	}
	names := []string{"schema", "table", "columns", "gathered", "age_seconds", "bytes", "rows", "sampled", "buckets", "alpha", "damage"}
	cells := exactStats
	if form == formatTable {
		names, cells = []string{"table", "columns", "age", "size", "rows", "sampled", "buckets", "damage"}, readableStats
	}
	w := form.newWriter(a.stdout)
	w.start(names, false)
	for _, info := range list {
		if err := w.row(cells(info), relax.Row{}); err != nil {
			return err
		}
	}
	return w.finish(true)
}

func exactStats(info hist.Info) []cell {
	cells := []cell{
		textCell(info.Schema), textCell(info.Table), textCell(strings.Join(info.Columns, ",")),
		textCell(info.Gathered.UTC().Format(time.RFC3339)), intCell(int64(time.Since(info.Gathered).Seconds())), intCell(int64(info.Size)),
	}
	if info.Damage != nil {
		return append(cells, nullCell, nullCell, nullCell, nullCell, textCell(errorLine(info.Damage)))
	}
	return append(cells, intCell(info.Rows), intCell(int64(info.Sampled)), intCell(int64(info.Buckets)), floatCell(info.Alpha, 64), nullCell)
}

func readableStats(info hist.Info) []cell {
	cells := []cell{
		textCell(info.Schema + "." + info.Table), textCell(strings.Join(info.Columns, ",")),
		textCell(readableAge(time.Since(info.Gathered))), textCell(readableSize(info.Size)),
	}
	if info.Damage != nil {
		return append(cells, cell{}, cell{}, cell{}, textCell(errorLine(info.Damage)))
	}
	return append(cells, intCell(info.Rows), intCell(int64(info.Sampled)), intCell(int64(info.Buckets)), textCell("none"))
}

func readableAge(age time.Duration) string {
	const day = 24 * time.Hour
	switch {
	case age >= day:
		return fmt.Sprintf("%dd%dh", age/day, age%day/time.Hour)
	case age >= time.Hour:
		return fmt.Sprintf("%dh%dm", age/time.Hour, age%time.Hour/time.Minute)
	}
	return age.Truncate(time.Second).String()
}

func readableSize(bytes int) string {
	switch {
	case bytes >= 1e6:
		return fmt.Sprintf("%.1f MB", float64(bytes)/1e6)
	case bytes >= 1e3:
		return fmt.Sprintf("%.1f kB", float64(bytes)/1e3)
	}
	return fmt.Sprintf("%d B", bytes)
}
