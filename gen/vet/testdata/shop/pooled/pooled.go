// Package pooled sets its pool's defaults, and imports MySQL's driver.
package pooled

import (
	"context"

	_ "github.com/go-sql-driver/mysql"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/relax"
)

var defaults = driver.WithDefaults(relax.Relative)

func query(ctx context.Context, sql string) {}

func page(ctx context.Context) { query(relax.WithOptions(ctx, relax.N(100)), sound) }

func pageWithoutN(ctx context.Context) { query(ctx, faulty) }

const (
	sound  = "SELECT /* sauna relax(price) */ * FROM cars WHERE price BETWEEN 0 AND ? ORDER BY id LIMIT ? OFFSET ?"
	faulty = "SELECT /* sauna relax(price) */ * FROM cars WHERE price BETWEEN 0 AND ? ORDER BY id LIMIT ? OFFSET ?"
	quoted = `SELECT /* sauna relax(price) */ * FROM cars WHERE "price" <= ?`
)
