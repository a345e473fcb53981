package search

import (
	"database/sql/driver"
	"io"

	"github.com/sauna-sql/sauna/internal/plan"
)

// A Result is the rows of an annotated statement: those that have been read,
// then any that the driver still has.
type Result struct {
	Columns []string

	// Source is the statement's rows, which describe the columns. It is nil if
	// Sauna made the columns up.
	Source Rows

	ahead []plan.Ranked

	// open is closed with the result. Streams is true if that is Source, and has
	// rows to come. Left caps the rows still to serve.
	open    io.Closer
	streams bool
	left    int64

	// search, if not nil, tells its observer of the end.
	search *search
	served int
	failed bool
}

// newResult starts a result with the first n columns of source.
func newResult(source Rows, n int) *Result {
	source.Keep(n)
	return &Result{Columns: source.Columns()[:n:n], Source: source, left: plan.NoLimit}
}

// Stream returns a result that serves all of the rows that a query returned.
func Stream(rows Rows, err error) (*Result, error) {
	if err != nil {
		return nil, err
	}
	r := newResult(rows, len(rows.Columns()))
	r.open, r.streams = rows, true
	return r, nil
}

// OneValue returns a result of one row and one column.
func OneValue(column string, value driver.Value) *Result {
	return &Result{Columns: []string{column}, ahead: []plan.Ranked{{Values: []driver.Value{value}}}, left: 1}
}

// Next moves to the next row, or returns io.EOF. It returns the kept values of a
// row that has been read. After those it calls stream to move Source on, and
// returns nil.
func (r *Result) Next(stream func() error) (kept []driver.Value, err error) {
	switch {
	case r.left == 0:
		return nil, io.EOF
	case len(r.ahead) > 0:
		kept, r.ahead = r.ahead[0].Values, r.ahead[1:]
	case !r.streams:
		return nil, io.EOF
	default:
		if err := stream(); err != nil {
			r.failed = !AtEnd(err)
			return nil, err
		}
	}
	r.left--
	r.served++
	return kept, nil
}

// Close may be called more than once.
func (r *Result) Close() error {
	var err error
	if r.open != nil {
		err = r.open.Close()
	}
	if r.search != nil {
		r.search.observe(r.served, r.failed || err != nil)
	}
	r.ahead, r.open, r.streams, r.search = nil, nil, false, nil
	return err
}

// AtEnd compares as database/sql does: an error that only wraps io.EOF is a
// lost connection, not the end of the rows.
func AtEnd(err error) bool { return err == io.EOF } //nolint:errorlint // see above
