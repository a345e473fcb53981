package relax_test

import (
	"math"
	"testing"

	"github.com/sauna-sql/sauna/relax"
)

func TestACategoryHasNoPositions(t *testing.T) {
	d := relax.Dimension{Labels: map[string]float64{"a": 0}, Other: 1, Weight: 1, Scale: 1}
	if _, ok := d.Miss(1); ok || !math.IsInf(d.Gap(1), 1) {
		t.Errorf("a position is allowed, with the gap %v", d.Gap(1))
	}
}
