package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sauna-sql/sauna/internal/migration"
)

// The values of --format.
const (
	plainSQL      = "sql"
	goose         = "goose"
	golangMigrate = "golang-migrate"
)

const migrationHelp = `With --format goose, the output is a goose migration with its way down. With
--dir, and --format goose or golang-migrate, each change is written to that
folder as a migration, numbered after those that are there.`

// migrationFlags say in what form a command gives its DDL.
type migrationFlags struct{ format, dir string }

func (f *migrationFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.format, "format", plainSQL, "the `FORM` of the DDL: sql, goose or golang-migrate")
	cmd.Flags().StringVar(&f.dir, "dir", "", "write migrations to this `FOLDER`")
}

func (f *migrationFlags) check() error {
	switch {
	case !slices.Contains([]string{plainSQL, goose, golangMigrate}, f.format):
		return usagef("--format takes sql, goose or golang-migrate")
	case f.format == plainSQL && f.dir != "":
		return usagef("--dir needs --format goose or --format golang-migrate")
	case f.format == golangMigrate && f.dir == "":
		return usagef("--format golang-migrate needs --dir, since each change is a pair of files")
	}
	return nil
}

// emit prints the steps, or writes them to the folder and prints the files' paths.
func (a *app) emit(f migrationFlags, steps []migration.Step) error {
	if f.dir == "" {
		render := migration.SQL
		if f.format == goose {
			render = migration.Goose
		}
		_, err := fmt.Fprint(a.stdout, render(steps))
		return err
	}
	tool := migration.ForGolangMigrate
	if f.format == goose {
		tool = migration.ForGoose
	}
	written, kept, err := tool.Write(f.dir, steps, time.Now())
	if err != nil {
		return fmt.Errorf("writing the migrations: %w", err)
	}
	for _, path := range kept {
		a.notef("%s is there already", path)
	}
	var paths strings.Builder
	for _, path := range written {
		paths.WriteString(printable(path) + "\n")
	}
	_, err = fmt.Fprint(a.stdout, paths.String())
	return err
}
