//go:build go1.27

package driver

import (
	"database/sql"
	"database/sql/driver"
	"fmt"

	"github.com/sauna-sql/sauna/internal/search"
)

// Since Go 1.27 a driver may fill Scan's destinations itself, and pgx does so to
// accept types that database/sql does not know. Rows that stream are left to
// pgx. Rows that were read ahead are gone from it by the time of Scan, so they
// are scanned from their copies. The other drivers that scan columns accept no
// more types for it, and are read with Next.

// forScan returns r as database/sql is to see it: as a RowsColumnScanner only on pgx.
func (r rows) forScan() driver.Rows {
	if c := r.source(); c != nil && c.scan != nil {
		return &scanningRows{rows: r}
	}
	return r
}

// An undecodable stands in for a value that the driver could not make a
// driver.Value of. That is an error only once Scan needs one.
type undecodable struct{ err error }

// newRowScanner returns nil unless inner is pgx's, and fills destinations itself.
func newRowScanner(inner driver.Rows) rowScanner {
	scanner, ok := inner.(driver.RowsColumnScanner)
	if !ok {
		return nil
	}
	result := pgxResultOf(inner)
	if result == nil {
		return nil
	}
	var value any
	return func(dest []driver.Value, keep int) ([]driver.Value, error) {
		if err := scanner.NextRow(); search.AtEnd(err) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		for i := range dest {
			// Scanning into an any copies a []byte.
			if err := scanner.ScanColumn(driver.ScanContext{}, i, &value); err != nil {
				value = undecodable{err}
			}
			dest[i] = value
		}
		row := make([]driver.Value, keep+1)
		copy(row, dest[:keep])
		row[keep] = result.copyRow(keep)
		return row[:keep], nil
	}
}

// pgxRowOf returns what a rowScanner left at the end of a row's capacity, or nil.
func pgxRowOf(row []driver.Value) *pgxRow {
	if cap(row) == len(row) {
		return nil
	}
	wire, _ := row[:cap(row)][cap(row)-1].(*pgxRow)
	return wire
}

// scanningRows is the result of an annotated statement on a driver that scans
// columns itself.
type scanningRows struct {
	rows
	current []driver.Value // nil if the current row is still the inner driver's
}

var _ driver.RowsColumnScanner = (*scanningRows)(nil)

func (r *scanningRows) NextRow() (err error) {
	r.current, err = r.result.Next(func() error { return r.streaming().NextRow() })
	return err
}

func (r *scanningRows) streaming() driver.RowsColumnScanner {
	return r.source().Rows.(driver.RowsColumnScanner)
}

func (r *scanningRows) ScanColumn(ctx driver.ScanContext, i int, dest any) error {
	if r.current == nil {
		return r.streaming().ScanColumn(ctx, i, dest)
	}
	value := r.current[i]
	if wire := pgxRowOf(r.current); wire != nil {
		if done, err := wire.scan(i, value, dest); done {
			return err
		}
	}
	if bad, ok := value.(undecodable); ok {
		return bad.err
	}
	return sql.ConvertAssign(ctx, dest, value)
}

// Next serves a wrapper that does not know of NextRow.
func (r *scanningRows) Next(dest []driver.Value) error {
	if err := r.rows.Next(dest); err != nil {
		return err
	}
	for i, value := range dest {
		if bad, ok := value.(undecodable); ok {
			return fmt.Errorf("convert field %d failed: %w", i, bad.err)
		}
	}
	return nil
}
