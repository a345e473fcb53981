package main

import (
	"context"
	"log"

	"github.com/sauna-sql/sauna/internal/advise"
)

// advisedIndex builds the index that Sauna advises for the usual search.
func advisedIndex(ctx context.Context, t *table) error {
	q := usual.draw(t.data, newRand(1, 4), true)
	advice, err := advise.Advise(ctx, t.db.wrapped, t.annotated(q.n), q.boxArgs(nil, 0)...)
	if err != nil {
		return err
	}
	for _, s := range advice.DDL {
		log.Print(s)
	}
	return t.db.exec(ctx, advice.DDL...)
}
