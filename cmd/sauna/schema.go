package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sauna-sql/sauna/internal/dburl"
	"github.com/sauna-sql/sauna/internal/dialect/engines"
	"github.com/sauna-sql/sauna/internal/migration"
)

func (a *app) schemaCommand() *cobra.Command {
	var flags migrationFlags
	var refreshers, searchers []string
	cmd := &cobra.Command{
		Use:   "schema ENGINE",
		Short: "Print the DDL of sauna_stats and its grants, for a migration",
		Long: `Schema prints the DDL of sauna_stats, the table that a refresh otherwise creates,
and the grants that roles need on it. It connects to nothing.

ENGINE is postgres, mysql, mariadb or sqlite. A role is given by its exact name,
which on MySQL and MariaDB may be USER@HOST. It also needs to read your tables.

` + migrationHelp,
		Example: `  sauna schema postgres --refresh-role jobs --search-role app
  sauna schema mysql --refresh-role jobs@localhost --format goose --dir migrations`,
		RunE: func(_ *cobra.Command, operands []string) error {
			if err := flags.check(); err != nil {
				return err
			}
			steps, err := schemaSteps(operands, refreshers, searchers)
			if err != nil {
				return err
			}
			return a.emit(flags, steps)
		},
	}
	cmd.Flags().StringArrayVar(&refreshers, "refresh-role", nil, "let this `ROLE` refresh statistics; may be repeated")
	cmd.Flags().StringArrayVar(&searchers, "search-role", nil, "let this `ROLE` read statistics; may be repeated")
	flags.register(cmd)
	return cmd
}

func schemaSteps(operands, refreshers, searchers []string) ([]migration.Step, error) {
	// An operand is not shown, since it may be a mistyped URL with its password.
	const usage = "schema takes one ENGINE: postgres, mysql, mariadb or sqlite"
	if len(operands) != 1 {
		return nil, usagef(usage)
	}
	engine, ok := dburl.Engine(operands[0])
	if !ok {
		return nil, usagef(usage)
	}
	for _, role := range slices.Concat(refreshers, searchers) {
		if strings.TrimSpace(role) == "" || printable(role) != role {
			return nil, usagef("a role's name must not be empty, or hold a control character")
		}
	}
	steps, err := migration.Schema(engines.Named(engine.String()), refreshers, searchers)
	if err != nil {
		return nil, usageError{err}
	}
	return steps, nil
}
