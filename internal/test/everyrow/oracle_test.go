package everyrow

import (
	"context"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
)

func columnNames(table *dataset.Table) (names []string) {
	for _, c := range table.Columns[1:] {
		names = append(names, c.Name)
	}
	return names
}

// compare checks random searches, of which a third or more must be served by keys.
func (c *copied) compare(t *testing.T, db oracle.Querier, engine string, table *dataset.Table, config oracle.Config) {
	t.Helper()
	clear(c.paths)
	stats, err := oracle.Run(t.Context(), db, engine, table, config)
	t.Log(stats, c.paths)
	if err != nil || c.paths["keys"] < config.Searches/3 {
		t.Errorf("the paths were %v: %v", c.paths, err)
	}
}

func TestSearchesEqualTheOracle(t *testing.T) {
	table, columns := oracle.Synthetic(1, 3000)
	testdb.Each(t, testdb.Engines(), func(t *testing.T, engine testdb.Target) {
		d := load(t, engine, table)
		c := copyRows(t, d, table.Name, slices.DeleteFunc(columnNames(table), func(name string) bool { return name == "balance" })...)
		testdb.Each(t, wrapping.For(engine.Engine), func(t *testing.T, target testdb.Target) {
			c.open(t, d.Via(target))
			config := oracle.Config{Seed: seed(t), Columns: columns, Searches: searches(80), Settings: true, Paging: true, Shapes: true}
			c.compare(t, c.db, engine.Engine, table, config)
		})
	})
}

type execer interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
}

// write makes so many stamped inserts, updates and deletes, to the table and to its model.
func write(t *testing.T, db execer, target testdb.Target, table *dataset.Table, random *rand.Rand, writes int) {
	t.Helper()
	run := func(format string, args ...any) {
		t.Helper()
		if _, err := db.ExecContext(t.Context(), fmt.Sprintf(format, args...)); err != nil {
			t.Fatal(err)
		}
	}
	for range writes {
		i, other := random.IntN(len(table.Rows)), table.Rows[random.IntN(len(table.Rows))]
		id := table.Rows[i].ID()
		switch random.IntN(3) {
		case 0:
			run("DELETE FROM items WHERE id = %d", id)
			table.Rows = slices.Delete(table.Rows, i, i+1)
		case 1:
			added := slices.Clone(other)
			added[0] = table.Rows[len(table.Rows)-1].ID() + 1 + random.Int64N(1000)
			run("INSERT INTO items SELECT %d, %s, %s FROM items WHERE id = %d", added[0], list(table), now(target), other.ID())
			table.Rows = append(table.Rows, added)
		default:
			row := slices.Clone(table.Rows[i])
			quantity, tint := random.Int64N(12), []string{"red", "mauve"}[random.IntN(2)]
			row[table.Index("quantity")], row[table.Index("mileage")], row[table.Index("tint")] = quantity, other[table.Index("mileage")], tint
			run("UPDATE items SET quantity = %d, mileage = %d, tint = '%s', updated_at = %s WHERE id = %d",
				quantity, other[table.Index("mileage")], tint, now(target), id)
			table.Rows[i] = row
		}
	}
}

func list(table *dataset.Table) (text string) {
	for _, name := range columnNames(table) {
		text += ", " + name
	}
	return text[2:]
}

func TestSearchesSeeEveryKindOfWrite(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		table, _ := oracle.Synthetic(2, 600)
		d, random := load(t, target, table), rand.New(rand.NewPCG(seed(t), 0))
		c := copyRows(t, d, table.Name, "quantity", "mileage", "tint", "price")
		config := oracle.Config{Columns: oracle.Plain("quantity", "mileage", "tint", "price"), Searches: searches(15), NoHard: true}
		check := func(name string, db oracle.Querier) {
			t.Run(name, func(t *testing.T) {
				config.Seed = seed(t)
				c.compare(t, db, target.Engine, table, config)
			})
		}
		write(t, c.db, target, table, random, 40)
		check("before they are read", c.db)
		c.follow(t)
		check("once they are read", c.db)

		tx, err := c.db.BeginTx(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		defer tx.Rollback()
		write(t, tx, target, table, random, 40)
		check("in their own transaction", tx)
	})
}
