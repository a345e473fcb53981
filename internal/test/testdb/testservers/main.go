// Testservers starts throwaway PostgreSQL, MySQL and MariaDB servers for many
// test runs to share.
//
//	go run ./internal/test/testdb/testservers                # prints export lines, runs until interrupted
//	go run ./internal/test/testdb/testservers go test ./...  # runs the command with those variables
//
// An engine that the environment already names is left as it is. One that is
// not installed is reported and left out, or is an error if SAUNA_REQUIRE_ALL is 1.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func main() {
	err := errors.Join(run(os.Args[1:]), testdb.Shutdown())
	if err == nil {
		return
	}
	fmt.Fprintln(os.Stderr, "testservers:", err)
	var exit *exec.ExitError
	if errors.As(err, &exit) {
		os.Exit(max(exit.ExitCode(), 1))
	}
	os.Exit(1)
}

func run(command []string) error {
	if len(command) > 0 && strings.HasPrefix(command[0], "-") {
		return errors.New("usage: testservers [COMMAND [ARG...]]")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	env, err := start()
	if err != nil {
		return err
	}
	if len(command) == 0 {
		for _, pair := range env {
			name, url, _ := strings.Cut(pair, "=")
			fmt.Printf("export %s='%s'\n", name, strings.ReplaceAll(url, "'", `'\''`))
		}
		fmt.Println("# ready")
		<-ctx.Done()
		return nil
	}
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Env = append(os.Environ(), env...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	return cmd.Run()
}

// start returns NAME=URL for each server.
func start() ([]string, error) {
	var env []string
	for _, engine := range []string{testdb.Postgres, testdb.MySQL, testdb.MariaDB} {
		if !testdb.Chosen(engine) {
			continue
		}
		url, err := testdb.ServerURL(engine)
		switch {
		case errors.Is(err, testdb.ErrNotInstalled) && os.Getenv("SAUNA_REQUIRE_ALL") != "1":
			fmt.Fprintln(os.Stderr, err)
		case err != nil:
			return nil, err
		default:
			env = append(env, testdb.EnvName(engine)+"="+url)
		}
	}
	return env, nil
}
