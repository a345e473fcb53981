package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sauna-sql/sauna/internal/steer"
)

const maxClients = 64

// A contender is a method in a race, with what was measured of it.
type contender struct {
	name    string
	method  method
	queries []*query // as many as the others have; the first ones warm up
	subset  int      // if positive, only about this many are timed

	times      timings
	statements int
	perSecond  float64
}

// timings are in milliseconds.
type timings []float64

func (t timings) mean() float64 {
	sum := 0.0
	for _, v := range t {
		sum += v
	}
	return sum / float64(len(t))
}

func (t timings) percentile(p int) float64 {
	return slices.Sorted(slices.Values(t))[(len(t)*p+99)/100-1]
}

func (c *contender) meanStatements() float64 { return float64(c.statements) / float64(len(c.times)) }

// ask answers one query and checks the answer. It counts Sauna's statements by
// a trace, which costs less than a report.
func (c *contender) ask(ctx context.Context, q *query) (took time.Duration, statements int, err error) {
	ctx = steer.WithTrace(ctx, func(s steer.Sent) {
		if s.Search {
			statements++
		}
	})
	start := time.Now()
	a, err := c.method(ctx, q)
	took = time.Since(start) - a.leftOut
	if err == nil {
		err = q.check(a.ids)
	}
	if err != nil {
		return 0, 0, fmt.Errorf("%s: %w", c.name, err)
	}
	return took, statements + a.statements, nil
}

// takes reports whether c runs query i, where the first timed query is 0.
func (c *contender) takes(i, timed int) bool {
	if c.subset <= 0 {
		return true
	}
	stride := timed/c.subset | 1 // odd, since two kinds of query alternate
	return i == -1 || i >= 0 && i%stride == 0
}

// race gives each query to every contender in turn. The order rotates, and
// reverses after each round, so that none always follows the same one.
func race(ctx context.Context, warmUp int, contenders ...*contender) error {
	total := len(contenders[0].queries)
	order := slices.Clone(contenders)
	for i := range total {
		if i%len(order) == 0 {
			slices.Reverse(order)
		}
		for k := range order {
			c := order[(i+k)%len(order)]
			if !c.takes(i-warmUp, total-warmUp) {
				continue
			}
			took, statements, err := c.ask(ctx, c.queries[i])
			if err != nil {
				return err
			}
			if i >= warmUp {
				c.times = append(c.times, took.Seconds()*1000)
				c.statements += statements
			}
		}
	}
	return nil
}

// crowd measures each contender's throughput, after a short spell that opens
// its connections.
func crowd(ctx context.Context, clients int, spell time.Duration, contenders ...*contender) error {
	for _, c := range contenders {
		if c.subset <= 0 {
			if _, err := c.throughput(ctx, clients, spell/4); err != nil {
				return err
			}
		}
		var err error
		if c.perSecond, err = c.throughput(ctx, clients, spell); err != nil {
			return err
		}
	}
	return nil
}

// throughput returns the queries answered in a second. Each client asks at
// least one, and starts none after the spell.
func (c *contender) throughput(ctx context.Context, clients int, spell time.Duration) (float64, error) {
	var asked atomic.Int64
	var wg sync.WaitGroup
	errs := make([]error, clients)
	start := time.Now()
	for k := range clients {
		wg.Go(func() {
			for more := true; more; more = errs[k] == nil && time.Since(start) < spell {
				_, _, errs[k] = c.ask(ctx, c.queries[int(asked.Add(1))%len(c.queries)])
			}
		})
	}
	wg.Wait()
	return float64(asked.Load()) / time.Since(start).Seconds(), errors.Join(errs...)
}
