package driver

import (
	"context"
	"database/sql/driver"
	"errors"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/steer"
)

var errOutOfTime = errors.New("sauna: a statement ran out of time")

// A limitedRead sends one statement with the limit's prefix and hint, and reads all of it.
type limitedRead func(context.Context, dialect.TimeLimit) error

// withinBudget runs read in what is left of the budget, if there is one.
func (s *search) withinBudget(ctx context.Context, read limitedRead) error {
	if s.deadline.IsZero() {
		return read(ctx, dialect.TimeLimit{})
	}
	left := time.Until(s.deadline)
	if left <= 0 {
		return errOutOfTime
	}
	return s.within(ctx, left, read)
}

// within runs read, and returns errOutOfTime if that takes longer than d. The
// connection and its transaction stay usable.
func (s *search) within(ctx context.Context, d time.Duration, read limitedRead) (err error) {
	switch limit := s.conn.dialect.LimitTime(d); {
	case limit.ByContext:
		return s.interruptAfter(ctx, d, read)
	case limit.Setting != "":
		err = s.withSetting(ctx, limit.Setting, func() error { return read(ctx, limit) })
	default:
		err = read(ctx, limit)
	}
	if err != nil && ctx.Err() == nil && s.conn.dialect.IsTimeout(err) {
		return errOutOfTime
	}
	return err
}

func (s *search) interruptAfter(ctx context.Context, d time.Duration, read limitedRead) error {
	limited, cancel := context.WithTimeout(ctx, d)
	defer cancel()
	err := read(limited, dialect.TimeLimit{})
	if limited.Err() == nil || ctx.Err() != nil {
		return err
	}
	// SQLite stays interrupted until the next statement, and a pool would discard the connection.
	if _, err := s.lookup(ctx, "SELECT 1", nil); err != nil {
		return err
	}
	if err != nil {
		return errOutOfTime
	}
	return nil
}

// withSetting runs do under a setting that lasts as long as a transaction: in a
// savepoint of the caller's transaction, or else in one of its own.
//
// Only the server knows for sure whether a transaction is open. BEGIN does no
// harm if one is, and the setting's result tells which it was.
func (s *search) withSetting(ctx context.Context, setting string, do func() error) error {
	start := "SAVEPOINT sauna; " + setting
	var own int64
	var err error
	if s.conn.inTx {
		_, err = s.exec(ctx, start)
	}
	if !s.conn.inTx || err != nil && !isFatal(ctx, err) {
		own, err = s.exec(ctx, "BEGIN; "+start)
	}
	if errors.Is(err, driver.ErrSkip) {
		return s.guarded(ctx, do) // the driver prepares everything, so it cannot send several statements as one
	}
	if err != nil {
		s.conn.broken = s.conn.broken || !s.conn.inTx // it may hold a transaction that nobody will end
		return err
	}
	s.conn.inTx = own == 0

	err = do()
	end, again := "ROLLBACK TO SAVEPOINT sauna; RELEASE SAVEPOINT sauna", ""
	switch {
	case own == 0:
		again = end
	case err == nil:
		end, again = "COMMIT", "ROLLBACK"
	default:
		end, again = "ROLLBACK", "ROLLBACK"
	}
	// The ending is sent even if the caller has gone. The limit applies to it too,
	// and is lifted if it fails.
	const grace = 5 * time.Second
	ending, cancel := context.WithTimeout(context.WithoutCancel(ctx), grace)
	defer cancel()
	_, endErr := s.exec(ending, end)
	if endErr != nil && s.conn.dialect.IsTimeout(endErr) {
		_, endErr = s.exec(ending, again)
	}
	if endErr == nil {
		return err
	}
	s.conn.broken = true
	if err != nil && !s.conn.dialect.IsTimeout(err) {
		return err
	}
	return endErr
}

// exec sends statements that bind nothing, and returns the last one's count of rows.
func (s *search) exec(ctx context.Context, sql string) (n int64, err error) {
	_, err = s.send(ctx, steer.Sent{SQL: sql}, func() (cursor, error) {
		result, err := s.conn.rawExec(ctx, sql, nil)
		if err == nil {
			n, _ = result.RowsAffected() // without a count, the transaction is taken for the caller's
		}
		return cursor{}, err
	})
	return n, err
}
