package shop

import (
	"context"
	"database/sql"
	"math"
	"strings"
)

const between = "SELECT /* sauna relax(price) */ * FROM cars WHERE price BETWEEN $1 AND $2"

func sentFaulty(ctx context.Context, db *sql.DB, low int) {
	db.QueryContext(ctx, between, low)
	db.QueryContext(ctx, between, low, math.MaxInt32)
	db.QueryRow("SELECT /* sauna relax(price) * FROM cars")
	db.Query(strings.TrimSpace(`
		SELECT /* sauna relax(price) */ * FROM cars WHERE price + fee <= ?`), low)
	db.Query("SELECT /* sauna relax(price) */ * FROM cars WHERE price BETWEEN ? AND ?", low, math.MaxFloat64)
	db.Query("SELECT /* sauna relax(price) */ * FROM cars WHERE price BETWEEN ? AND ?", 0.0, 2.5)
	db.Query("SELECT /* sauna relax(price) */ * FROM cars WHERE price BETWEEN ? AND ?", 0.5, 2.5)
}
