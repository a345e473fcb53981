package search

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

// Strict tells the algorithm to go on, since findMatches has done that step.
func (s *search) Strict(context.Context) (bool, error) { return false, nil }

// Rank has the server rank the rows of one box.
func (s *search) Rank(ctx context.Context, radius float64) (relax.Outcome, error) {
	if s.table.scanned {
		return s.outcome(), nil
	}
	call := s.call
	s.event.Restarts++
	if s.boxesAreFutile() && call.Metric.Within.Unit == relax.Unset {
		radius = math.Inf(1)
	}
	box := rewrite.Ranking{Radius: radius, Limit: s.rowsToRank()}
	if rewrite.Narrows(call, radius) && !s.isWide(radius) && !s.table.access.MatchesOnly {
		box.Path = s.table.access.Path
	}
	err := s.rankAndKeep(ctx, box, s.pathLimit(box.Path))
	if errors.Is(err, errTooSlow) {
		// The box holds much more than was guessed, and a scan reads that faster than an index.
		box.Radius, box.Path = math.Inf(1), nil
		err = s.rankAndKeep(ctx, box, 0)
	}
	if err != nil {
		return relax.Outcome{}, err
	}
	if math.IsInf(box.Radius, 1) {
		s.table.scanned = true
	}
	if s.table.scanned && !rewrite.IsShaped(call) {
		s.statement.scanTime.Store(int64(s.table.lastTook))
	}
	if pageEnd := call.Needed(); plan.CountExact(s.best.rows) > call.N && pageEnd > box.Limit {
		if done, err := s.streamMatches(ctx); done || err != nil {
			return relax.Outcome{Enough: true}, err
		}
		// The matches went away between the two statements. This one cannot fall short.
		box.Limit, s.best = pageEnd, ranking{}
		if err := s.rankAndKeep(ctx, box, 0); err != nil {
			return relax.Outcome{}, err
		}
	}
	return s.outcome(), nil
}

// pathLimit returns how long a box may take through an access path, or 0 for no
// limit. The path overrules the planner on a guess at the box's size, and reading a
// large box through an index takes many times as long as a scan.
func (s *search) pathLimit(path rewrite.AccessPath) time.Duration {
	const shortest = 5 * time.Millisecond // below this, a statement's overhead would count
	_, scan := s.Times()
	switch limit := s.dialect.LimitTime(0); {
	case path == nil || scan/2 < shortest || limit.ByContext || !s.canLimit():
		return 0
	case limit.Setting != "" && s.inTx:
		return 0 // its savepoint would undo what the select list writes
	case s.algorithm.Statistics == nil:
		return scan / 2
	case limit.Setting != "":
		return 0 // it takes round trips, and statistics are seldom that wrong
	case s.table.access.Covering:
		// A form has many measures, and a scan works out every one for every row.
		return max(scan, time.Duration(s.table.rows)*s.rowTime()*time.Duration(len(s.call.Measures))/2)
	}
	return scan
}

// Times returns how long the last search took, and a guess at how long one with
// no box would. The guess rises with the time that such a ranking has taken
// lately. Otherwise a busy server, on which every box is slow, would be sent more
// and more of them.
func (s *search) Times() (last, scan time.Duration) {
	if s.table.rows > 0 {
		scan = max(time.Duration(s.table.rows)*s.rowTime(), time.Duration(s.statement.scanTime.Load()))
	}
	return s.table.lastTook, scan
}

// walk ranks the rows that a cube index finds nearest.
func (s *search) walk(ctx context.Context) (relax.Outcome, float64, error) {
	s.event.Restarts++
	n := s.table.access.Path.(rewrite.Walker).Candidates(s.rowsToRank())
	found, err := s.rankShaped(ctx, rewrite.Ranking{Radius: math.Inf(1), Limit: n + 1, Path: s.table.access.Path, Candidates: n}, 0)
	switch {
	case err != nil:
		return relax.Outcome{}, 0, err
	case found.read < n:
		s.best = found
		return s.outcome(), math.Inf(1), nil
	case found.read == n && found.farthestInCube > 0:
		s.best = found
		return s.outcome(), s.table.access.Beyond(found.farthestInCube), nil
	}
	// Rows at distance 0 were left out, or the table has gained a child since the
	// catalog was read. Any number of rows may match.
	if s.strict == nil {
		if err := s.countInIndex(ctx); err != nil || s.result != nil {
			return relax.Outcome{Enough: true}, 0, err
		}
	}
	out, err := s.Rank(ctx, 0)
	return out, 0, err
}

func (s *search) rowsToRank() int64 {
	call := s.call
	n := min(call.Needed(), int64(call.N)+1) // one more shows whether over n rows match
	if s.wantReport {
		return max(n, int64(call.Below))
	}
	return n
}

func (s *search) outcome() relax.Outcome {
	call := s.call
	out := relax.Outcome{
		Enough: plan.CountExact(s.best.rows) >= min(call.Below, call.End()),
		Rows:   min(len(s.best.rows), call.End()),
	}
	if out.Rows > 0 {
		out.Farthest = s.best.rows[out.Rows-1].Distance
	}
	return out
}

// streamMatches answers with the strict statement, now that over n rows are
// known to have matched. It reports false if they no longer do.
func (s *search) streamMatches(ctx context.Context) (bool, error) {
	s.strict = nil
	if s.call.Count != nil || s.call.Offset >= int64(s.call.N) {
		err := s.strictOnly(ctx)
		s.report.Relaxed = false
		return true, err
	}
	return s.runStrict(ctx)
}

// A ranking is the result of one ranking statement.
type ranking struct {
	// rows holds the eligible rows, with the columns of header.
	header *Result
	rows   []plan.Ranked

	// read counts all the rows that came, and eligible those that the server did not rule
	// out. After a walk, farthestInCube is the greatest of their distances in the cube.
	read, eligible int64
	farthestInCube float64

	// keyed has an entry for each of rows, if they were fetched by their keys.
	keyed []keyedRow

	// quota counts the near rows of a call that has per.
	quota quota

	// spare holds the near rows that came after the nth, if they were asked for. The two
	// hold every row that is nearer than reach, which is 0 if that is not known.
	spare []plan.Ranked
	reach float64

	// radius is that of the statement's box.
	radius float64
}

func (s *search) rankAndKeep(ctx context.Context, r rewrite.Ranking, most time.Duration) error {
	if s.rankingHoldsSteps() {
		r.Spare = spareRows
	}
	found, err := s.rankShaped(ctx, r, most)
	if err == nil {
		s.best = found
	}
	return err
}

// rank sends a ranking, which may take at most so long unless that is 0.
func (s *search) rank(ctx context.Context, r rewrite.Ranking, most time.Duration) (found ranking, err error) {
	if err := s.verifyIfRisky(ctx); err != nil {
		return found, err
	}
	r.Positions, r.Tag = s.wantReport, s.types.tag
	bigSort := s.statement.bigSort.Load()
	err = s.withinBudget(ctx, most, func(ctx context.Context, limit dialect.TimeLimit) error {
		r.Hint = limit.Hint
		if bigSort {
			r.Hint = strings.TrimSpace(r.Hint + " " + s.dialect.Traits().BigSortHint)
		}
		sql, args, err := s.call.Args.Finish(s.dialect, limit.Prefix+r.SQL(s.call))
		if err != nil {
			return err
		}
		start := time.Now()
		rows, err := s.open(ctx, steer.Sent{
			SQL: sql, Args: args, Search: true, Ranked: !r.Unordered, Probe: r.Unordered, Radius: r.Radius, Walk: r.Candidates > 0,
			ByKeys: r.ByKeys != nil,
		}, false)
		if err == nil {
			found, err = s.readRanking(rows, &r)
			err = cmp.Or(err, rows.Close())
		}
		s.table.lastTook = time.Since(start)
		if err != nil && !errors.Is(err, errStaleTypes) {
			return fmt.Errorf("sauna: the relaxed search failed: %w", err)
		}
		return cmp.Or(err, ctx.Err()) // a cancelled read may have looked like the end
	})
	if !bigSort && s.failedWith(err, dialect.OutOfSortMemory) {
		s.statement.bigSort.Store(true)
		return s.rank(ctx, r, most)
	}
	return found, err
}

// readRanking keeps the eligible rows. If they are in order, it stops at the
// first inexact one past n.
func (s *search) readRanking(rows Rows, statement *rewrite.Ranking) (found ranking, err error) {
	call := s.call
	width := len(rows.Columns())
	own := width - statement.Added(call)
	if own < 0 {
		return found, fmt.Errorf("got %d columns for at least %d", width, width-own)
	}
	if call.Select.MaxOrdinal > own && !call.CountsOwnRows() {
		return found, fmt.Errorf("ORDER BY position %d is not in the select list", call.Select.MaxOrdinal)
	}
	if err := s.checkTypes(rows, own+1); err != nil {
		return found, err
	}
	found.radius = statement.Radius
	found.header, found.rows = newResult(rows, own), make([]plan.Ranked, 0, min(call.End()+1, 64))
	for {
		kept, added, ok, err := rows.Read()
		if !ok {
			found.reach = found.reachOf(statement)
			return found, err
		}
		found.read++
		if statement.Candidates > 0 {
			inCube, _ := dialect.AsFloat(added[len(added)-1])
			found.farthestInCube, added = max(found.farthestInCube, inCube), added[:len(added)-1]
		}
		rank, ok := dialect.AsFloat(added[0])
		if !ok {
			return found, errors.New("the server gave a row no distance")
		}
		row := plan.Ranked{Values: kept}
		row.Exact, row.Distance, ok = rewrite.ReadRank(call, rank)
		if ok {
			found.eligible++
		}
		isPast := !row.Exact && len(found.rows) >= call.N && !statement.Unordered
		if ok && isPast && statement.Spare > 0 {
			row.Observations = observations(CloneValues(added[1 : 1+2*len(call.Measures)]))
			found.spare = append(found.spare, row)
		}
		if !ok || isPast {
			continue // to the end, where the server reports what went wrong
		}
		var keyed keyedRow
		if statement.ByKeys != nil {
			keyed, added = readKeyed(statement, added)
		}
		if statement.Places {
			place, _ := dialect.AsFloat(added[len(added)-1])
			row.Place, added = int64(place), added[:len(added)-1]
		}
		if statement.IsCapped(call) && !row.Exact {
			keyed.partition = CloneValues(added[len(added)-1:])[0]
			if key := added[len(added)-2:]; !found.quota.admit(call.Metric.PerRows, row.Distance, key[0], key[1]) && call.Select.Grouped {
				continue
			}
		}
		if s.wantReport && !row.Exact {
			row.Observations = observations(CloneValues(added[1 : 1+2*len(call.Measures)]))
		}
		found.rows = append(found.rows, row)
		if statement.ByKeys != nil {
			found.keyed = append(found.keyed, keyed)
		}
	}
}

// observations takes each measure's value and then each measure's position.
func observations(columns []driver.Value) []measure.Observation {
	out := make([]measure.Observation, len(columns)/2)
	for i := range out {
		at := columns[len(out)+i]
		position, isNumber := dialect.AsFloat(at)
		out[i] = measure.Observation{Value: columns[i], Matches: at == nil, Position: position}
		if !isNumber {
			out[i].Lacks = dialect.AsText(at)
		}
	}
	return out
}
