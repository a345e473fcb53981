package search

import (
	"context"
	"errors"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
)

var (
	errOutOfTime = errors.New("sauna: a statement ran out of time")
	errTooSlow   = errors.New("sauna: a statement took longer than another way would")
)

// A limitedRead sends one statement with the limit's prefix and hint, and reads all of it.
type limitedRead func(context.Context, dialect.TimeLimit) error

// withinBudget runs read in what is left of the budget, if there is one, and returns
// errOutOfTime when that ends. Unless most is 0, it returns errTooSlow after so long.
func (s *search) withinBudget(ctx context.Context, most time.Duration, read limitedRead) error {
	hasBudget := !s.deadline.IsZero()
	switch {
	case most > 0 && (!hasBudget || most < time.Until(s.deadline)):
		err := s.within(ctx, most, read)
		if errors.Is(err, errOutOfTime) {
			return errTooSlow
		}
		return err
	case !hasBudget:
		return read(ctx, dialect.TimeLimit{})
	case time.Until(s.deadline) <= 0:
		return errOutOfTime
	}
	return s.within(ctx, time.Until(s.deadline), read)
}

// within runs read, and returns errOutOfTime if that takes longer than d. The
// connection and its transaction stay usable.
func (s *sender) within(ctx context.Context, d time.Duration, read limitedRead) (err error) {
	switch limit := s.dialect.LimitTime(d); {
	case limit.ByContext:
		return s.interruptAfter(ctx, d, read)
	case limit.Setting != "":
		err = s.withSetting(ctx, limit.Setting, func() error { return read(ctx, limit) })
	default:
		err = read(ctx, limit)
	}
	if ctx.Err() == nil && s.failedWith(err, dialect.Timeout) {
		return errOutOfTime
	}
	return err
}

func (s *sender) interruptAfter(ctx context.Context, d time.Duration, read limitedRead) error {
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
func (s *sender) withSetting(ctx context.Context, setting string, do func() error) error {
	start := "SAVEPOINT sauna; " + setting
	var own int64
	var err error
	if s.inTx {
		_, err = s.exec(ctx, start)
	}
	if !s.inTx || err != nil && !isFatal(ctx, err) {
		own, err = s.exec(ctx, "BEGIN; "+start)
	}
	if errors.Is(err, errors.ErrUnsupported) {
		return s.guarded(ctx, do)
	}
	if err != nil {
		s.Broken = s.Broken || !s.inTx // it may hold a transaction that nobody will end
		return err
	}
	s.inTx = own == 0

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
	if s.failedWith(endErr, dialect.Timeout) {
		_, endErr = s.exec(ending, again)
	}
	if endErr == nil {
		return err
	}
	s.Broken = true
	if err != nil && !s.failedWith(err, dialect.Timeout) {
		return err
	}
	return endErr
}
