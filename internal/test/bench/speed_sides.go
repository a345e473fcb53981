package main

import (
	"context"
	"math"

	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/relax"
)

// weighSides gives every axis over=2 and under=0.25.
func (q *query) weighSides() {
	const over, under = 2, 0.25
	for d, a := range q.data.axes {
		q.options = append(q.options, relax.Over(a.Name, over), relax.Under(a.Name, under))
		q.uneven = append(q.uneven, [2]float64{under * q.sides[d].factor, over * q.sides[d].factor})
	}
}

// measureFromBounds asks for weights=relative, on numbers whose names mean nothing to it.
func (q *query) measureFromBounds() {
	q.options = append(q.options, relax.Relative)
	for d, a := range q.data.axes {
		scale := func(bound float64, below bool) float64 {
			switch isInteger := a.Type == dataset.Integer; {
			case isInteger && below && bound == 1:
				return 0.5
			case isInteger || bound == 0:
				return max(math.Abs(bound)/10, 1)
			}
			return math.Abs(bound) / 10
		}
		q.uneven = append(q.uneven, [2]float64{1 / scale(q.sides[d].lo, true), 1 / scale(q.sides[d].hi, false)})
	}
}

func prepareSides(ctx context.Context, h *heat) error {
	w := usual
	w.overAndUnder = true
	return h.compareUneven(ctx, w)
}

func prepareRelative(ctx context.Context, h *heat) error {
	w := usual
	w.relative = true
	return h.compareUneven(ctx, w)
}

// compareUneven enters a workload on the index that was advised for the usual one. Its
// peers search the same boxes by the usual distance.
func (h *heat) compareUneven(ctx context.Context, w workload) error {
	t, err := h.start(ctx, h.set, advisedLayout, w)
	if err != nil {
		return err
	}
	h.against("Sauna without it", t.sauna(h.db.wrapped, usual.n), 0)
	h.againstScan(t, 0.1)
	even, err := h.solved(t.data, usual)
	for _, peer := range h.contenders[1:] {
		peer.queries = even
	}
	return err
}
