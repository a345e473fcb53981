package faults

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

func explainOffer(t *testing.T, on session, query, row string) (*relax.Explanation, error) {
	ctx, why := relax.WithExplanation(t.Context(), row)
	_, err := oracle.IDs(on.QueryContext(ctx, query))
	return why, err
}

func TestAnExplanationIsUnderRowLevelSecurity(t *testing.T) {
	each(t, wrapping.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		user, asUser := newUser(t, d)
		d.Exec(t, "CREATE TABLE offers "+offers, "INSERT INTO offers VALUES "+ourOffers+", "+theirOffers,
			"ALTER TABLE offers ENABLE ROW LEVEL SECURITY", "GRANT SELECT ON offers TO "+user, "CREATE POLICY own ON offers USING (tenant = 'ours')")
		db := observed(t, asUser)
		if why, err := explainOffer(t, db, offersSearch, "id = 3"); err != nil || why.Rank != 1 {
			t.Errorf("a hidden row is counted before ours: %v, %v", why, err)
		}
		_, hidden := explainOffer(t, db, offersSearch, "id = 77771")
		_, absent := explainOffer(t, db, offersSearch, "id = 4")
		if hidden == nil || fmt.Sprint(hidden) != fmt.Sprint(absent) {
			t.Errorf("a hidden row gives %v, and an absent one %v", hidden, absent)
		}
	})
}

func TestAnExplanationNeedsOnlyTheSearchsColumns(t *testing.T) {
	each(t, wrapping.For(testdb.Postgres, testdb.MySQL, testdb.MariaDB), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		user, asUser := newUser(t, d)
		d.Exec(t, "CREATE TABLE offers "+offers, "INSERT INTO offers VALUES "+ourOffers+", "+theirOffers,
			"GRANT SELECT (id, tenant, price, colour) ON offers TO "+user)
		db, ours := observed(t, asUser), offersSearch+" AND tenant = 'ours'"
		if why, err := explainOffer(t, db, ours, "id = 3"); err != nil || why.Rank != 1 {
			t.Errorf("got %v, %v, want rank 1", why, err)
		}
		if why, err := explainOffer(t, db, ours, "id = 3 AND cost = 1"); err == nil {
			t.Errorf("a condition on a forbidden column gives %v", why)
		}
		why, err := explainOffer(t, db, ours, "id = 77771")
		shown := fmt.Sprintf("%#v", *why)
		if err != nil || why.Verdict != relax.VerdictBarred || len(why.Shares) > 0 || strings.Contains(shown, theirNumber) || strings.Contains(shown, theirLabel) {
			t.Errorf("a row that fails the hard filter gives %s, %v", shown, err)
		}
	})
}
