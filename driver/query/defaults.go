package query

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

// A pool's defaults fill in whatever an annotation leaves out. So an annotation must
// state all that its author chose, and must not hide a default with anything else.

const defaultN = 10

// defaultRows returns n for a metric that has none. It is written out so that LIMIT
// does not stand for it, and so must be the pool's, and leave room for any below.
func defaultRows(metric relax.Metric, defaults steer.Defaults, overrides []relax.Option) int {
	below := metric.Below
	if effective, err := metric.With(overrides...); err == nil {
		below = effective.Below
	}
	return max(cmp.Or(defaults.N, defaultN), metric.Below, cmp.Or(below, defaults.Below))
}

// chosenDefaults returns the words, such as "weights=aspect ", for the choices that
// options set to Sauna's own default. [relax.Metric.String] leaves those out.
func chosenDefaults(metric relax.Metric, options []relax.Option) string {
	if len(options) == 0 {
		return ""
	}
	// A choice that starts as something else, and ends as the default, was set by an option.
	metric.Norm, metric.Weights, metric.Strategy = relax.Manhattan, relax.Inverse, relax.Dynamic
	metric.Preserve, metric.Order = relax.PreserveBox, relax.OrderSQL
	chosen, err := metric.With(options...)
	if err != nil {
		return ""
	}
	var words strings.Builder
	for _, choice := range [...]struct {
		word      string
		isDefault bool
	}{
		{"norm=euclidean ", chosen.Norm == relax.Euclidean},
		{"weights=aspect ", chosen.Weights == relax.Aspect},
		{"strategy=sample ", chosen.Strategy == relax.Sample},
		{"preserve=distance ", chosen.Preserve == relax.PreserveDistance},
		{"order=distance ", chosen.Order == relax.OrderDistance},
	} {
		if choice.isDefault {
			words.WriteString(choice.word)
		}
	}
	return words.String()
}

// withOptionsFirst returns a context whose options are the query's, then its own.
// An annotation has no words to lift a default, as Budget(0) does.
func withOptionsFirst(ctx context.Context, options, overrides []relax.Option) context.Context {
	return context.WithValue(ctx, steer.OptionsKey{}, slices.Concat(options, overrides))
}
