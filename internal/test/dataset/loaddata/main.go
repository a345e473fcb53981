// Loaddata loads data sets from $SAUNA_DATA into a database, each as a new
// table of its name.
//
//	go run ./internal/test/dataset/loaddata [-index COLUMNS]... URL NAME...
//
// URL is postgres://..., mysql://user:password@host:port/db or sqlite:FILE.
package main

import (
	"context"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"

	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func main() {
	var indexes []string
	flag.Func("index", "build a B-tree index on these `columns`, such as origin,dest; may be repeated", func(columns string) error {
		indexes = append(indexes, columns)
		return nil
	})
	flag.Usage = func() {
		fmt.Fprintln(os.Stderr, "usage: loaddata [-index COLUMNS]... URL NAME...\nNAME is one of", strings.Join(dataset.Names(), ", "))
		flag.PrintDefaults()
	}
	flag.Parse()
	if flag.NArg() < 2 {
		flag.Usage()
		os.Exit(2)
	}
	if err := run(flag.Arg(0), flag.Args()[1:], indexes); err != nil {
		fmt.Fprintln(os.Stderr, "loaddata:", err)
		os.Exit(1)
	}
}

func run(url string, names, indexes []string) error {
	dir := os.Getenv("SAUNA_DATA")
	if dir == "" {
		return errors.New("SAUNA_DATA must name the folder of data sets")
	}
	scheme, _, _ := strings.Cut(url, ":")
	targets := testdb.For(strings.Replace(scheme, "postgresql", testdb.Postgres, 1))
	if len(targets) == 0 {
		return errors.New("the URL must start with postgres://, mysql:// or sqlite: and name a database")
	}
	d, err := targets[0].At(url)
	if err != nil {
		return err
	}
	db, err := sql.Open(d.Target.Driver, d.DSN)
	if err != nil {
		return err
	}
	defer db.Close()
	for _, name := range names {
		table, err := dataset.Read(dir, name)
		if err != nil {
			return err
		}
		if err := dataset.Load(context.Background(), db, d.Target.Engine, table, indexes...); err != nil {
			return err
		}
		fmt.Printf("%s: %d rows\n", name, len(table.Rows))
	}
	return nil
}
