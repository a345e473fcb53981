// Package relax is the SAUNA algorithm: it widens a range query until it holds
// the N rows nearest to what was asked. It knows no SQL.
//
// Applications use it to steer one call and to learn what happened:
//
//	ctx = relax.WithOptions(ctx, relax.N(20), relax.Weight("price", 2))
//	ctx, report := relax.WithReport(ctx)
//	rows, err := db.QueryContext(ctx, annotatedSQL, args...)
//
// A [Metric] is the parsed annotation. A [Query] is a metric applied to the
// values of one call, and [Search] is the paper's relaxation algorithm over it.
// The paper's other algorithms keep their names: [MinDist], [MaxDist],
// [BoxRestarts], [BoxNoRestarts] and [BoxDynamic].
//
// The paper is "Supporting Exploratory Queries in Database-Centric Web
// Applications", by Kadlag, Wanjari, Freire and Haritsa.
package relax
