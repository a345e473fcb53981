package search

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
)

var (
	errOutOfTime = errors.New("sauna: a statement ran out of time")
	errTooSlow   = errors.New("sauna: a statement took longer than another way would")
)

const undoSavepoint = "ROLLBACK TO SAVEPOINT sauna; RELEASE SAVEPOINT sauna"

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
		err = s.withSetting(ctx, limit, func() error { return read(ctx, limit) })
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

// canLimit reports whether a time limit that nobody asked for is safe to use. It is
// not where its setting has only ever failed, as behind a pooler that allows no transactions.
func (e *Engine) canLimit() bool { return e.settingWorks.Load() || !e.settingFails.Load() }

// applySetting applies a setting that lasts as long as a transaction: in a savepoint of
// the caller's transaction, or else in one of its own. It returns errors.ErrUnsupported,
// and leaves nothing to end, if the driver or the user cannot do that.
//
// Only the server knows for sure whether a transaction is open. BEGIN does no
// harm if one is, and the setting's result tells which it was.
func (s *sender) applySetting(ctx context.Context, limit dialect.TimeLimit) (own bool, err error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	start := "SAVEPOINT sauna; " + limit.Setting
	if s.inTx {
		_, err = s.exec(ctx, start)
		if s.failedWith(err, dialect.Denied) {
			s.settingFails.Store(true)
			_, err = s.exec(ctx, undoSavepoint)
			return false, cmp.Or(err, errors.ErrUnsupported)
		}
		if err == nil || s.isFatal(ctx, err) || errors.Is(err, errors.ErrUnsupported) {
			return false, err
		}
	}
	began, err := s.exec(ctx, limit.Check+"; BEGIN; "+start)
	switch {
	case err == nil:
		s.inTx = began == 0
	case s.failedWith(err, dialect.Denied), errors.Is(err, errors.ErrUnsupported):
		s.settingFails.Store(true)
		err = errors.ErrUnsupported
	case !s.inTx:
		s.Broken = true // it may hold a transaction that nobody will end
		if ctx.Err() == nil && !s.failedWith(err, dialect.Timeout) {
			s.settingFails.Store(true)
		}
	}
	return began > 0, err
}

// withSetting runs do under the limit's setting, or without it if it cannot be applied.
func (s *sender) withSetting(ctx context.Context, limit dialect.TimeLimit, do func() error) error {
	own, err := s.applySetting(ctx, limit)
	if errors.Is(err, errors.ErrUnsupported) {
		return s.guarded(ctx, do)
	}
	if err != nil {
		return err
	}
	s.settingWorks.Store(true)

	err = do()
	end, again := undoSavepoint, ""
	switch {
	case !own:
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
