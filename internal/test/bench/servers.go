package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"os"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// serverSettings give a private server room to cache every table and index.
var serverSettings = map[string]map[string]string{
	testdb.Postgres: {"shared_buffers": "3GB", "maintenance_work_mem": "512MB", "max_wal_size": "8GB", "wal_level": "minimal", "max_wal_senders": "0"},
	testdb.MySQL:    {"innodb_buffer_pool_size": "3G", "innodb_redo_log_capacity": "1G"},
	testdb.MariaDB:  {"innodb_buffer_pool_size": "3G"},
}

// findServer returns the URL of the server that the environment names, or else
// starts one, which stop removes.
func findServer(engine string) (url string, stop func() error, err error) {
	if url := os.Getenv(testdb.EnvName(engine)); url != "" {
		return url, func() error { return nil }, nil
	}
	return startServer(engine)
}

func startServer(engine string) (url string, stop func() error, err error) {
	log.Printf("starting %s", engine)
	s, err := testdb.Start(engine, testdb.Config{Settings: serverSettings[engine]})
	if err != nil {
		return "", nil, err
	}
	return s.URL(), s.Close, nil
}

// runServers starts servers, prints the shell lines that name them, and keeps
// them until it is interrupted.
func runServers(ctx context.Context, args []string, out io.Writer) error {
	flags := flag.NewFlagSet("servers", flag.ContinueOnError)
	engines := newChoice(flags, "engine", []string{testdb.Postgres, testdb.MySQL, testdb.MariaDB}, testdb.Postgres, testdb.MySQL)
	if err := parseFlags(flags, args); err != nil {
		return err
	}
	for _, engine := range engines.picked {
		url, stop, err := startServer(engine)
		if err != nil {
			return err
		}
		defer logFailure(stop)
		fmt.Fprintf(out, "export %s='%s'\n", testdb.EnvName(engine), url)
	}
	log.Print("ready; interrupt to remove the servers")
	<-ctx.Done()
	return nil
}

func logFailure(cleanUp func() error) {
	if err := cleanUp(); err != nil {
		log.Print(err)
	}
}
