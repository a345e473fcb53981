// Package shop has SQL in each form that Go code gives it.
package shop

import (
	"fmt"
	"strings"

	"github.com/sauna-sql/sauna/gen/vet/testdata/shop/shared"
)

func query(sql string, args ...any) {}

const escaped = "SELECT 'é\u00e9\t\"' AS x,\n/* suana relax(price) */ * FROM cars WHERE price <= $1"

const raw = `
	SELECT /* sauna relax(price) */ *
	FROM cars WHERE price BETWEEN 0 AND $1`

const (
	head   = "SELECT /* sauna relax(price) */ * "
	tail   = "FROM cars WHERE price <= :price "
	joined = head + tail +
		"ORDER BY id LIMIT :limit OFFSET :offset"
)

const (
	forSquirrel = "/* sauna relax(price maxx=3) */"
	forGORM     = "sauna n=12 relax(departs max=2M)"
)

type Trip struct {
	Leaves string `db:"leaves" sauna:"relax max=1M"`
}

func imported() {
	query(shared.Select + "FROM cars WHERE price <= $1 FOR UPDATE")
	query(shared.Select + "FROM cars WHERE price + fee <= $1")
}

func formatted(table string, n, offset int) {
	query(fmt.Sprintf("SELECT /* sauna n=%d relax(price max=10%%) */ * FROM cars WHERE price BETWEEN 0 AND ?", n))
	query(fmt.Sprintf("SELECT %s * FROM cars WHERE price <= ? ORDER BY id LIMIT %d OFFSET %d", shared.Annotation, n, offset))
	query(fmt.Sprintf("SELECT /* sauna wieghts=relative n=%d relax(price) */ * FROM %s", n, table))
}

func built(pool bool) {
	q := "SELECT /* sauna relax(price) */ DISTINCT ON (make) * FROM cars WHERE true"
	if pool {
		q += " AND /* sauna as pool wait=2 */ has_pool"
	}
	query(q)

	var b strings.Builder
	b.WriteString("SELECT -- sauna relax(price)\n")
	query(b.String())

	list := "SELECT /* sauna n=50 relax(price) */ * FROM cars WHERE price <= $1"
	query(list + " AND id > $2 ORDER BY id LIMIT 10")
}

// sauna-vet ignore paging is another kind
const otherKind = "SELECT /* sauna relax(price) */ * FROM cars WHERE price BETWEEN 0 AND $1"

// sauna-vet ignore everything
const noKind = "SELECT 1"

const (
	silenced = "SELECT /* sauna relax(year) */ * FROM cars WHERE year BETWEEN 0 AND $1" // sauna-vet ignore range
	nextLine = "SELECT /* sauna relax(year) */ * FROM cars WHERE year BETWEEN 0 AND $1"
)
