package main

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/sauna-sql/sauna/relax"
)

// childrenEach is how many rows of a data set share a parent.
const childrenEach = 5

var childLayout = layout{"children", addParents, true}

func (t *table) parents() string { return t.name + "_parents" }

func (t *table) parentCount() int { return max(t.data.len()/childrenEach, 1) }

// addParents deals the rows out to a table of parents, and builds the advised index.
func addParents(ctx context.Context, t *table) error {
	err := t.db.exec(ctx,
		"DROP TABLE IF EXISTS "+t.parents(),
		"CREATE TABLE "+t.parents()+" (parent_id integer PRIMARY KEY, label integer)",
		fmt.Sprintf("INSERT INTO %s SELECT id, id %% 100 FROM %s WHERE id <= %d", t.parents(), t.name, t.parentCount()),
		"ALTER TABLE "+t.name+" ADD COLUMN parent integer",
		fmt.Sprintf("UPDATE %s SET parent = (id - 1) %% %d + 1", t.name, t.parentCount()),
		fmt.Sprintf("CREATE INDEX %s_parent ON %[1]s (parent)", t.name))
	if err == nil && t.db.postgres() {
		err = t.db.exec(ctx, "VACUUM FULL "+t.name) // the update has left a dead version of each row
	}
	if err != nil {
		return err
	}
	if err := t.db.analyze(ctx, t.parents()); err != nil {
		return err
	}
	return advisedIndex(ctx, t)
}

// nearestChild returns the distance of a parent, counted from 0, or +Inf if there is no such parent.
func (q *query) nearestChild(parent int) float64 {
	rows, least := *q, math.Inf(1)
	rows.parents = 0
	for row := parent; parent < q.parents && row < q.data.len(); row += q.parents {
		least = min(least, rows.distance(row))
	}
	return least
}

// prepareParents searches for parents by their children, each parent once.
func prepareParents(ctx context.Context, h *heat) error {
	t, err := h.start(ctx, h.set, childLayout, usual)
	if err != nil {
		return err
	}
	sauna := h.contenders[0]
	var queries []*query
	for _, q := range sauna.queries {
		byParent := *q
		byParent.parents = t.parentCount()
		byParent.solve()
		queries = append(queries, &byParent)
	}
	annotated := func(body string) method {
		text := t.db.Target.Bind(fmt.Sprintf("SELECT /* sauna n=%d relax(%s) */ %s LIMIT %[1]d", usual.n, strings.Join(t.data.relaxed(), ", "), body))
		return func(ctx context.Context, q *query) (answer, error) {
			a, err := fetch(ctx, t.db.wrapped, text, q.boxArgs(nil, 0))
			a.statements = 0
			return a, err
		}
	}
	joined := "parent_id, label FROM " + t.parents() + " JOIN " + t.name + " ON parent = parent_id"
	sauna.queries, sauna.method = queries, annotated("DISTINCT "+joined+t.where())
	h.against("Sauna with GROUP BY", annotated(joined+t.where()+" GROUP BY parent_id"), 0)
	exists := "parent_id, label FROM " + t.parents() + " WHERE EXISTS (SELECT 1 FROM " + t.name + t.where() + " AND parent = parent_id)"
	h.against("Sauna with EXISTS", annotated(exists), 0)

	scan := t.db.Target.Bind(fmt.Sprintf("SELECT %s GROUP BY parent_id ORDER BY min(%s) LIMIT %d", joined, t.rank(relax.Euclidean), usual.n))
	h.against("ranking scan", func(ctx context.Context, q *query) (answer, error) {
		return fetch(ctx, t.db.planned, scan, q.rankArgs())
	}, 1.0/10).subset = h.scans
	return nil
}
