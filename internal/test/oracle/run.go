package oracle

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/relax"
)

// A Querier is a *sql.DB, *sql.Conn or *sql.Tx.
type Querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// Stats counts the searches that [Run] found right.
type Stats struct {
	Searches   int
	Relaxed    int // those that needed relaxing
	Statements int // sent for those that needed relaxing
}

// Mean returns the statements sent for each search that needed relaxing.
func (s Stats) Mean() float64 { return float64(s.Statements) / float64(max(s.Relaxed, 1)) }

// Add adds other's counts to s.
func (s *Stats) Add(other Stats) {
	s.Searches += other.Searches
	s.Relaxed += other.Relaxed
	s.Statements += other.Statements
}

func (s Stats) String() string {
	return fmt.Sprintf("%d searches, %d relaxed in %.3f statements each", s.Searches, s.Relaxed, s.Mean())
}

// Run makes random searches on db, where the table must hold exactly t's rows,
// and checks each. A third use literals. The error joins the failures, each
// with its statement; Run stops at the third.
func Run(ctx context.Context, db Querier, engine string, t *dataset.Table, config Config) (Stats, error) {
	var stats Stats
	var failures []error
	g := NewGenerator(cmp.Or(config.Around, t), config)
	for i := 0; i < config.Searches && len(failures) < 3; i++ {
		s := g.Next()
		style := Style{Literals: i%3 == 2}
		if config.Respell {
			style.Respell = g.rng.Uint64()
		}
		answer, err := Solve(t, s)
		if err != nil {
			return stats, err
		}
		if n, _ := s.wanted(); len(answer.Page) > 2000 && !s.Count {
			// A long list of exact rows shows little, slowly.
			s.N, s.Limit = n, 2000
			answer.search, answer.Page = s, answer.Page[:s.Limit]
		}
		query, args := s.SQL(engine, t, style)
		report, err := answer.Verify(ctx, db, query, args...)
		if err != nil {
			failures = append(failures, fmt.Errorf("seed %d, search %d: %w", config.Seed, i+1, err))
			continue
		}
		stats.Searches++
		if answer.Relaxed {
			stats.Relaxed++
			stats.Statements += report.Statements
		}
	}
	return stats, errors.Join(failures...)
}

// Verify runs a spelling of the answer's search, and checks its rows and its
// report. The error wraps the database's, and shows the statement.
func (a *Answer) Verify(ctx context.Context, db Querier, query string, args ...any) (*relax.Report, error) {
	ctx, report := relax.WithReport(ctx)
	ids, err := IDs(db.QueryContext(ctx, query, args...))
	if err == nil {
		err = a.Check(ids, report)
	}
	if err != nil {
		return report, fmt.Errorf("%w\n%q\nwith %v", err, query, args)
	}
	return report, nil
}

// IDs reads and closes the result of a query whose first column is an integer.
func IDs(rows *sql.Rows, err error) ([]int64, error) {
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return nil, err
	}
	var id int64
	dest := []any{&id}
	for len(dest) < len(columns) {
		dest = append(dest, new(any))
	}
	var ids []int64
	for rows.Next() {
		if err := rows.Scan(dest...); err != nil {
			return nil, err
		}
		ids = append(ids, id)
	}
	return ids, rows.Err()
}
