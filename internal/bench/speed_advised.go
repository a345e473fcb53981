package main

import (
	"context"
	"errors"
	"log"
)

// advisedIndex builds the index that Sauna advises for the usual search.
func advisedIndex(ctx context.Context, t *table) error {
	q := usual.draw(t.data, newRand(1, 4), true)
	ddl, err := advisedDDL(ctx, t, t.annotated(q.n), q.boxArgs(nil, 0))
	if err != nil {
		return err
	}
	for _, s := range ddl {
		log.Print(s)
	}
	return t.db.exec(ctx, ddl...)
}

func advisedDDL(_ context.Context, _ *table, _ string, _ []any) ([]string, error) {
	return nil, errors.New("this build has no index advisor")
}
