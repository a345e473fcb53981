package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"golang.org/x/tools/go/packages"

	"github.com/sauna-sql/sauna/internal/dburl"
	"github.com/sauna-sql/sauna/internal/sqlcheck"
	"github.com/sauna-sql/sauna/internal/vet"
)

type vetFlags struct {
	url, dialect, defaults, tags string
	tests                        bool
}

func (a *app) vetCommand() *cobra.Command {
	var flags vetFlags
	cmd := &cobra.Command{
		Use:   "vet [--url URL] PATH...",
		Short: "Check the annotated SQL in Go packages and .sql files",
		Long: `Vet reports what the driver would refuse, comments that were meant as
annotations and are none, and searches that run but mislead. It prints each as
file:line:col: cause (kind), and exits with 1 if there are any.

PATH is a .go or .sql file, a directory, or a directory and all below it, as in
./... It needs no database. With --url it also checks columns and types.

To silence a finding, write "sauna-vet ignore KIND REASON" in a comment: in the
statement, or in Go on the line above its string.

` + urlHelp,
		Example: `  sauna vet ./...
  sauna vet --defaults weights=relative --url postgres://app@localhost/shop db/queries`,
		RunE: func(cmd *cobra.Command, paths []string) error { return a.vet(cmd.Context(), flags, paths) },
	}
	cmd.Flags().StringVar(&flags.url, "url", "", "check columns and types in the database at this `URL`")
	cmd.Flags().StringVar(&flags.dialect, "dialect", "", "the dialect's `NAME`: postgres, mysql or sqlite (default: any that the SQL could be in)")
	cmd.Flags().StringVar(&flags.defaults, "defaults", "", "the `OPTIONS` that driver.WithDefaults sets, as in 'weights=relative n=50' (default: what its calls in PATH set)")
	cmd.Flags().StringVar(&flags.tags, "tags", "", "build `TAGS`, separated by commas")
	cmd.Flags().BoolVar(&flags.tests, "tests", false, "check _test.go files too")
	return cmd
}

// A vetRun gathers the results of one command. A file or a package that cannot be read does not stop the others.
type vetRun struct {
	*app
	config   vet.Config
	found    []vet.Diagnostic
	failures []error
}

func (a *app) vet(ctx context.Context, flags vetFlags, paths []string) error {
	if len(paths) == 0 {
		return usagef("vet needs a path, as in: sauna vet ./...")
	}
	if slices.ContainsFunc(paths, dburl.Resembles) {
		return usagef("a URL must follow --url")
	}
	config, u, err := flags.parse()
	if err != nil {
		return err
	}
	targets, err := findTargets(paths, flags.tests)
	if err != nil {
		return err
	}
	if u != nil {
		db, err := a.open(ctx, u, true)
		if err != nil {
			return err
		}
		defer db.Close()
		if config.Database, err = sqlcheck.Connect(ctx, db); err != nil {
			return err
		}
		defer config.Database.Close()
	}
	run := &vetRun{app: a, config: config}
	if err := run.check(ctx, targets, flags.tags); err != nil {
		return err
	}
	return run.finish()
}

// check loads the packages first, since the defaults that they set hold for the .sql files too.
func (r *vetRun) check(ctx context.Context, t *targets, tags string) error {
	loaded := make([][]*packages.Package, len(t.groups))
	for i, group := range t.groups {
		var err error
		if loaded[i], err = vet.Load(ctx, group.dir, group.patterns, group.tests, tags); err != nil {
			r.failures = append(r.failures, err)
		}
		if r.config.Defaults == nil {
			r.config.Presumed = append(r.config.Presumed, vet.PoolOptions(loaded[i])...)
		}
	}
	for _, file := range t.sqlFiles {
		if err := r.checkFile(ctx, file); err != nil {
			return err
		}
	}
	for i, group := range t.groups {
		r.checkPackages(ctx, group, loaded[i])
	}
	return ctx.Err()
}

// parse returns what the flags say. The URL is nil if there is none.
func (f vetFlags) parse() (config vet.Config, u *dburl.URL, err error) {
	config.Checked = map[string]bool{}
	if config.Dialect, err = sqlcheck.ParseDialect(f.dialect); err != nil {
		return config, nil, usagef("--dialect: %v", err)
	}
	if config.Defaults, err = sqlcheck.ParseDefaults(f.defaults); err != nil {
		return config, nil, usagef("--defaults: %v", err)
	}
	if f.url == "" {
		return config, nil, nil
	}
	if u, err = parseURL(f.url); err != nil {
		return config, nil, err
	}
	if config.Dialect != nil && config.Dialect.Name() != u.Dialect.String() {
		return config, nil, usagef("--dialect is %s, and the URL is for %s", config.Dialect.Name(), u.Dialect)
	}
	config.Dialect, err = sqlcheck.ParseDialect(u.Dialect.String())
	return config, u, err
}

// mayHoldSearch matches a file that could have an annotation, in any encoding whose NULs are gone.
var mayHoldSearch = regexp.MustCompile(`(?i)relax\s*\(|/\*[\s*+]*sauna`)

// checkFile checks a .sql file. Its error is a failure of the database. A dump that was only
// found in a directory may be too large, or in another encoding, without harm.
func (r *vetRun) checkFile(ctx context.Context, file sqlFile) error {
	if info, err := os.Stat(file.path); err == nil && info.Size() > maxSQLFile {
		tooLarge := fmt.Errorf("%s is over the limit of %d MiB, so it was not checked", file.path, maxSQLFile>>20)
		if file.named {
			r.failures = append(r.failures, tooLarge)
		} else {
			r.notef("%s", relative(tooLarge.Error()))
		}
		return nil
	}
	text, err := readFile(ctx, file.path)
	if err != nil {
		r.failures = append(r.failures, err)
		return nil
	}
	text = strings.TrimPrefix(text, "\ufeff")
	if !utf8.ValidString(text) || strings.Contains(text, "\x00") {
		if file.named || mayHoldSearch.MatchString(strings.ReplaceAll(text, "\x00", "")) {
			r.failures = append(r.failures, fmt.Errorf("%s: %s", file.path, errorLine(checkText(text))))
		}
		return nil
	}
	for _, name := range sqlcheck.QueryNames(text) {
		r.config.Checked[name] = true
	}
	found, err := r.config.CheckFile(ctx, text)
	lines := token.NewFileSet().AddFile(file.path, -1, len(text))
	lines.SetLinesForContent([]byte(text))
	for _, f := range found {
		if !f.Silenced {
			r.found = append(r.found, vet.Diagnostic{Position: lines.Position(lines.Pos(f.Offset)), Message: f.String()})
		}
	}
	return err
}

func (r *vetRun) checkPackages(ctx context.Context, group packageGroup, loaded []*packages.Package) {
	config := r.config
	config.Tests = group.tests
	found, failures := vet.Check(ctx, config, loaded)
	r.failures = append(r.failures, failures...)
	for _, d := range found {
		if group.files == nil || slices.Contains(group.files, d.Filename) {
			r.found = append(r.found, d)
		}
	}
}

// finish prints the findings in order, and then the failures. It returns the last line to print, if any.
func (r *vetRun) finish() error {
	slices.SortFunc(r.found, func(a, b vet.Diagnostic) int {
		return cmp.Or(cmp.Compare(a.Filename, b.Filename), cmp.Compare(a.Offset, b.Offset), cmp.Compare(a.Message, b.Message))
	})
	r.found = slices.Compact(r.found) // a package comes again with its tests
	for _, d := range r.found {
		if _, err := fmt.Fprintln(r.stdout, printable(relative(d.String())+": "+d.Message)); err != nil {
			return err
		}
	}
	var lines []string
	for _, failure := range r.failures {
		if line := relative(errorLine(failure)); !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	if len(r.found) > 0 {
		lines = append(lines, plural(len(r.found), "finding")+`; a comment "sauna-vet ignore KIND" silences one`)
	}
	if len(lines) == 0 {
		return nil
	}
	for _, line := range lines[:len(lines)-1] {
		r.notef("%s", line)
	}
	return errors.New(lines[len(lines)-1])
}

// relative takes the working directory out of the paths in a message.
func relative(message string) string {
	dir, err := os.Getwd()
	if err != nil || filepath.Dir(dir) == dir {
		return message
	}
	prefix := dir + string(filepath.Separator)
	return strings.ReplaceAll(strings.TrimPrefix(message, prefix), " "+prefix, " ")
}
