package shop

import (
	"database/sql"
	"errors"
	"fmt"
	"log"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/gen/vet/testdata/shop/shared"
)

// Parts of statements, which are not whole and need not be.
const (
	Prefix   = "SELECT /* sauna n=12 relax(price) */ id"
	Open     = "SELECT /* sauna relax(price) */ * FROM cars WHERE "
	Counted  = "SELECT count(*) FROM (SELECT /* sauna relax(price) */ * FROM cars WHERE "
	Format   = "SELECT /* sauna n=%d relax(price max=10%%) */ * FROM %s WHERE price <= %s"
	Template = "SELECT /* sauna n={{.N}} relax(price) */ * FROM cars WHERE price <= {{.Price}}"
	Term     = "/* sauna as pool weight=0.5 */ notes LIKE ?"
	Bun      = "?TableName AS ?TableAlias /* sauna n=12 relax(price) */"
	GORM     = "sauna n=12 weights=relative relax(origin alike('JFK' 'LGA'))"
	Raw      = "SELECT /* sauna relax(make, price) */ * FROM cars WHERE make IN ? AND price<=@price"
	JSON     = "SELECT /* sauna relax(price) */ * FROM cars WHERE extras ? 'tow' AND price <= $1::int"
)

// Only MySQL refuses a name in double quotes, and nothing says that this is MySQL.
const anyDialect = `SELECT /* sauna relax(price) */ * FROM cars WHERE "price" <= ?`

func assembled(filters []string, order, settings string, n int) {
	const base = "SELECT /* sauna relax(price) */ make, min(price) FROM cars WHERE price + fee > 0"
	q := base
	q += " AND price <= ? GROUP BY make"
	query(q)

	query("SELECT /* sauna n=50 relax(price) */ * FROM cars WHERE " + strings.Join(filters, " AND ") + order + " LIMIT ? OFFSET ?")
	query("SELECT /* sauna " + settings + " relax(price) */ * FROM cars WHERE price BETWEEN 0 AND ? LIMIT ? OFFSET ?")
	query("SELECT /* sauna n=" + strconv.Itoa(n) + " below=5 relax(price) */ * FROM cars WHERE price <= ?")
	query(fmt.Sprintf("SELECT /* sauna n=%d relax(%s) */ * FROM cars WHERE price <= $%d", n, settings, n))
	query(fmt.Sprintf("SELECT %[2]s * FROM cars WHERE price BETWEEN %[1]d AND %[1]d", n, shared.Annotation))

	var b strings.Builder
	b.WriteString("SELECT /* sauna relax(")
	fmt.Fprintf(&b, "SELECT /* sauna n=%d relax(price) */ count(*) FROM (SELECT * FROM cars", n)
	query(b.String())
}

func prose(name string) error {
	log.Printf("sauna %s is heating: relax (and wait)", name)
	log.Print("--sauna", "# Sauna\nrelax(ed) mornings", "sauna n=5 rooms", "select a /* sauna room */ from the list")
	log.Print("Sauna relax(es) you", "# sauna hard\nheat: 90", "/* sauna as a service */ let heat = 90", "/* sauna */ .sauna { color: #fff }")
	query("SELECT id /* sauna: rooms that have one */ FROM rooms WHERE sauna -- sauna only")
	return errors.New("add a /* sauna relax(COLUMN, ...) */ comment")
}

// sauna-vet ignore range the slider's width is the scale that we want
const above = `
	SELECT /* sauna relax(price) */ *
	FROM cars WHERE price BETWEEN 0 AND $1`

func silencedAtUse() {
	const from = "SELECT /* sauna relax(price) */ * FROM cars WHERE price BETWEEN 0 AND $1"
	// sauna-vet ignore range, paging
	query(
		from + " ORDER BY id LIMIT 5 OFFSET 5",
	)
	query("SELECT /* sauna relax(price) */ /* sauna-vet ignore range */ * FROM cars WHERE price BETWEEN 0 AND $1")
}

func sent(db *sql.DB, low, high int, args []any) {
	const twice = "SELECT /* sauna relax(price) */ * FROM cars WHERE ($1::int IS NULL OR price >= $1) AND make = $2"
	db.Query(twice, low, "/* sauna make */")
	db.Query(twice, args...)
	db.Query("SELECT /* sauna relax(price) */ * FROM cars WHERE price BETWEEN ? AND ?", 100, high)
	db.Query("SELECT /* sauna relax(price) */ * FROM cars WHERE price BETWEEN :low AND :low * 2", sql.Named("low", low))
}
