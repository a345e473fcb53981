package driver_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sauna-sql/sauna/relax"
)

// The code that searches stays as it is. Only its context differs.
func Example_why() {
	db := openFlights(":memory:")
	defer db.Close()
	for _, id := range []int{1, 3} {
		ctx, why := relax.WithExplanation(context.Background(), "id = ?", id)
		if err := printNearest(ctx, db); err != nil {
			log.Print(err)
		}
		fmt.Println(why)
	}
	// Output:
	// 2 [price 12 over]
	// 1 [day 3d earlier]
	// Shown: it is rank 2 at distance 6.00.
	//   day 3d earlier: 100% of the distance
	// 2 [price 12 over]
	// 1 [day 3d earlier]
	// Not shown: it is barred, however few rows match.
	//   day 6d later, past max=3d
}
