// Sauna runs searches that return the nearest rows when too few match, and
// keeps the statistics that make them cheap.
//
//	sauna demo
//	sauna query sqlite:shop.db 'SELECT /* sauna n=5 weights=relative relax(price) */ * FROM items WHERE price <= ?' 20
//	sauna refresh sqlite:shop.db --table items --columns price
//
// It exits with 0 on success, 1 on failure and 2 for a wrong command line.
// Run "sauna help" for the rest.
package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/sauna-sql/sauna/internal/dburl"
)

const (
	exitFailure = 1
	exitUsage   = 2

	// stopGrace is how long a signalled command has to stop by itself.
	stopGrace = 5 * time.Second
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() {
		stop() // a second signal ends the process at once
		time.Sleep(stopGrace)
		os.Exit(exitFailure)
	})
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// An app holds what all commands share.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	connectTimeout time.Duration
}

// run runs a command line and returns its exit code.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{stdin: stdin, stdout: stdout, stderr: stderr}
	root := a.rootCommand()
	cmd, args, err := arrange(root, args)
	if err == nil {
		root.SetArgs(args)
		err = root.ExecuteContext(ctx)
	}
	if err == nil {
		return 0
	}
	if ctx.Err() != nil {
		err = errors.New("interrupted")
	}
	if errors.As(err, new(usageError)) {
		a.notef("%s (see %s --help)", errorLine(err), cmd.CommandPath())
		return exitUsage
	}
	a.notef("%s", errorLine(err))
	return exitFailure
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "sauna",
		Short: "Turn no results into the closest results",
		Long: `Sauna turns "no results" into "the closest results". When a SELECT with a
sauna comment matches too few rows, it returns the nearest ones.

` + urlHelp + `

The exit code is 0 on success, 1 on failure and 2 for a wrong command line.`,
		Example: `  sauna demo
  sauna query sqlite:shop.db 'SELECT /* sauna n=5 weights=relative relax(price) */
    * FROM items WHERE price <= ?' 20
  sauna refresh postgres://app@localhost/shop --table items --columns price,weight`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetIn(a.stdin)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return usageError{err} })
	root.PersistentFlags().DurationVar(&a.connectTimeout, "connect-timeout", 10*time.Second, "how long to wait for a server; 0 for no limit")
	root.AddCommand(a.demoCommand(), a.vetCommand(), a.queryCommand(), a.whyCommand(), a.refreshCommand(), a.statsCommand(), a.adviseCommand(), a.schemaCommand())
	return root
}

const urlHelp = `URL is one of:
  postgres://user:password@host:port/db?sslmode=require
  mysql://user:password@host:port/db?tls=true            (MySQL and MariaDB)
  sqlite:FILE`

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// open connects to a database through Sauna's driver.
func (a *app) open(ctx context.Context, u *dburl.URL, readOnly bool) (*sql.DB, error) {
	if a.connectTimeout < 0 {
		return nil, usagef("--connect-timeout must not be negative")
	}
	return u.Open(ctx, dburl.Options{ReadOnly: readOnly, ConnectTimeout: a.connectTimeout})
}

// notef writes one line to stderr.
func (a *app) notef(format string, args ...any) {
	fmt.Fprintln(a.stderr, "sauna:", printable(fmt.Sprintf(format, args...)))
}

// errorLine returns an error's message on one line, without the library's prefix.
func errorLine(err error) string {
	var lines []string
	for line := range strings.Lines(err.Error()) {
		// pgx reports each attempt to connect, with TLS and without.
		if line = strings.TrimSpace(line); len(lines) == 0 || line != lines[len(lines)-1] {
			lines = append(lines, line)
		}
	}
	return strings.TrimPrefix(strings.Join(lines, " "), "sauna: ")
}

// A usageError is a fault in the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func parseURL(text string) (*dburl.URL, error) {
	u, err := dburl.Parse(text)
	if err != nil {
		return nil, usageError{err}
	}
	return u, nil
}
