package rewrite

import (
	"cmp"
	"database/sql/driver"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/plan"
)

// Under per(column)=k, the rows that share a value of the column are a partition,
// and only the k nearest of its near rows are eligible. A window finds those. A box
// holds every row within its radius, so it proves a capped list as it does any other.
// A grouped statement's rank already has a window, which cannot stand in another, so
// its rows are left for their reader to cap.

// A Cutoff is a distance within which a partition is known to have its k near rows.
// Its farther rows need not be sorted.
type Cutoff struct {
	// Key is the partition's value as the dialect's Spelling gave it, or nil.
	Key      driver.Value
	Distance float64
}

// cappedRank returns a numeric rank that leaves out the near rows past a partition's share.
func cappedRank(c *plan.Call, radius float64, boxed bool) string {
	var own, capped text
	writeNumericRank(&own, c, radius, boxed)
	rank, isExact := own.String(), "CASE WHEN "+conjunction(exactTests(c))+" THEN 1 ELSE 0 END"
	scope := writeExactTest(&capped, c, radius, boxed)
	capped.write(" THEN -1 WHEN row_number() OVER (PARTITION BY ", c.Per, ", ", isExact, " ORDER BY ", rank)
	if c.SortKeys != "" {
		capped.write(", ", c.SortKeys)
	}
	capped.write(") <= ", strconv.Itoa(c.Metric.PerRows), " THEN ")
	writeSum(&capped, c, scope)
	capped.write(" ELSE ", leftOut, " END")
	return capped.String()
}

// partitionColumns returns the two columns that tell a row's partition: its key, and the
// column itself. For a grouped statement, the key is the partition's number.
func partitionColumns(c *plan.Call) string {
	key := c.Dialect.Spelling(c.Per)
	if c.Select.Grouped {
		key = "dense_rank() OVER (ORDER BY " + c.Per + ")"
	}
	return key + " AS sauna_key, " + c.Per + " AS sauna_per"
}

// withinCutoffs returns conditions that hold for the rows within their partition's cutoff.
func withinCutoffs(c *plan.Call, cutoffs []Cutoff) []string {
	if len(cutoffs) == 0 {
		return nil
	}
	cutoffs = slices.SortedStableFunc(slices.Values(cutoffs), func(a, b Cutoff) int { return cmp.Compare(a.Distance, b.Distance) })
	const room = 1 + 1e-9 // the server's arithmetic may differ
	key := c.Dialect.Spelling(c.Per)

	// A box is cheaper to test than a rank. One serves all the partitions but the far ones.
	var boxed []string
	var cases text
	radius, ofNull := 0.0, leftOut
	for _, cutoff := range cutoffs {
		rank := c.Dialect.Double(c.Args, rankAt(c, cutoff.Distance*room))
		if cutoff.Key == nil {
			ofNull = rank
			continue
		}
		value := c.Args.Bind(cutoff.Key)
		cases.write(" WHEN ", value, " THEN ", rank)
		if cutoff.Distance <= 2*cutoffs[len(cutoffs)/2].Distance {
			boxed, radius = append(boxed, value), cutoff.Distance*room
		}
	}
	farthest := leftOut
	if cases.Len() > 0 {
		farthest = "CASE " + key + cases.String() + " ELSE " + leftOut + " END"
	}
	if ofNull != leftOut {
		farthest = "CASE WHEN " + c.Per + " IS NULL THEN " + ofNull + " ELSE " + farthest + " END"
	}
	isNear := numericRank(c) + " <= " + farthest
	if len(boxed) == 0 {
		return []string{isNear}
	}
	inBox := conjunction(appendEach(nil, c, inWhere, isInBox(radius)))
	return []string{"CASE WHEN " + inBox + " THEN 1 WHEN " + key + " IN (" + strings.Join(boxed, ", ") + ") THEN 0 ELSE 1 END = 1", isNear}
}

// SamplePartitions returns a statement for the first eligible rows that the server comes
// to. Its columns are the rank and the two of partitionColumns. Hint is as in a [Ranking].
func SamplePartitions(c *plan.Call, rows int64, hint string) string {
	var b text
	b.write(c.Before, c.With, "SELECT", (&Ranking{Hint: hint}).hints(c), " ")
	writeRank(&b, c, math.Inf(1), true)
	where, _ := rowFilters(nil, c, isInBox(math.Inf(1)), nil, 0)
	b.write(", ", partitionColumns(c), " FROM ", c.From, " WHERE ", conjunction(where), " LIMIT ", strconv.FormatInt(rows, 10), c.After)
	return b.String()
}
