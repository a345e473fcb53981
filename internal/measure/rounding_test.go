package measure

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestRoundDecimalGivesWhatItsDigitsSay(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 50_000 {
		exponent := random.IntN(30) - 15
		magnitude, places := 5*math.Pow10(exponent), 14-exponent
		v := (2*random.Float64() - 1) * magnitude * math.Pow10(random.IntN(20)-17)
		if i%2 == 0 { // as near to halfway as a double can be
			v = (math.Round(v*math.Pow10(places)) + 0.5) / math.Pow10(places)
		}
		want, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'f', places, 64), 64)
		if got := roundDecimal(v, magnitude); math.Float64bits(got) != math.Float64bits(want) {
			t.Fatalf("%v to %d places: got %v, want %v", v, places, got, want)
		}
	}
}
