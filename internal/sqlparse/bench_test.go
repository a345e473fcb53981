package sqlparse

import (
	"fmt"
	"strings"
	"testing"
)

const typicalStatement = `SELECT /* sauna n=10 relax(price weight=2 up, departs max=3d, cabin) */ id, price, departs
	FROM flights
	WHERE origin = $1 AND price BETWEEN $2 AND $3 AND departs >= $4 AND departs < $5 AND cabin = $6
	ORDER BY price, id`

func BenchmarkMayBeAnnotated(b *testing.B) {
	for b.Loop() {
		MayBeAnnotated("SELECT id, name FROM users WHERE id = $1")
	}
}

func BenchmarkParse(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Parse(typicalStatement, Postgres); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkGrowth runs each shape at two sizes: in linear time their MB/s agree.
func BenchmarkGrowth(b *testing.B) {
	for _, shape := range []struct{ name, before, unit, after string }{
		{"list", "a IN (1", ",1", ")"},
		{"terms", "a", " AND a=1", ""},
		{"arms", "a", " OR $1 IS NULL", ""},
		{"deep", "a", " AND " + nested(MaxDepth, "a=1"), ""},
		{"signs", "a = ", "+-", "1"},
		{"dollars", "a = ", "$$$$0", ""},
		{"too-deep", "a", ",", nested(MaxDepth+1, "")},
	} {
		for _, size := range []int{100_000, 1_000_000} {
			text := wherePrefix + shape.before + strings.Repeat(shape.unit, size/len(shape.unit)) + shape.after
			b.Run(fmt.Sprint(shape.name, "/", size), func(b *testing.B) {
				b.ReportAllocs()
				b.SetBytes(int64(len(text)))
				for b.Loop() {
					if _, err := Parse(text, Postgres); (err != nil) != (shape.name == "too-deep") {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
