package dialect

import (
	"fmt"
	"math/bits"
	"strconv"
)

// A Picker is a dialect that can search a long list better than a CASE does.
type Picker interface {
	// Pick returns the point whose index is the number of splits that are at most
	// position. The splits are in order, and there is at least one.
	Pick(a *Args, position string, splits, points []float64) string
}

func (postgres) Pick(a *Args, position string, splits, points []float64) string {
	array := func(numbers []float64) string {
		b := []byte{'{'}
		for _, v := range numbers {
			b = append(strconv.AppendFloat(b, v, 'g', -1, 64), ',')
		}
		b[len(b)-1] = '}'
		return a.Bind(string(b)) + "::float8[]"
	}
	return "(" + array(points) + ")[width_bucket(" + position + ", " + array(splits) + ") + 1]"
}

// Pick is a binary search of numbers of one width in a blob, where substr takes
// constant time. SQLite compiles a CASE in time quadratic in its parameters.
func (sqlite) Pick(a *Args, position string, splits, points []float64) string {
	const width = 24
	item := func(numbers []float64, index string) string {
		b := make([]byte, 0, width*len(numbers))
		for _, v := range numbers {
			b = fmt.Appendf(b, "%*.17g", width, v)
		}
		return "CAST(substr(CAST(" + a.Bind(string(b)) + " AS BLOB), (" + index + ") * w + 1, w) AS REAL)"
	}
	step := strconv.Itoa(1 << (bits.Len(uint(len(splits))) - 1))
	return "(WITH RECURSIVE sauna_pick(p, w, i, step) AS (SELECT " + position + ", length(CAST('0' AS BLOB)) * " +
		strconv.Itoa(width) + ", 0, " + step + " UNION ALL SELECT p, w, CASE WHEN i + step <= " + strconv.Itoa(len(splits)) +
		" AND p >= " + item(splits, "i + step - 1") + " THEN i + step ELSE i END, step / 2 FROM sauna_pick WHERE step > 0) " +
		"SELECT " + item(points, "i") + " FROM sauna_pick WHERE step = 0)"
}
