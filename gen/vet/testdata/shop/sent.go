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
}
