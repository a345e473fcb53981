package cache

import (
	"strconv"
	"testing"
)

func TestItStaysBoundedAndKeepsWhatIsUsed(t *testing.T) {
	const budget = 100 * entryCost
	c := New[int](budget)
	c.Put("used", -1)
	for i := range 100_000 {
		c.Put(strconv.Itoa(i), i)
		if v, ok := c.Get("used"); v != -1 || !ok {
			t.Fatalf("after %d others, the entry in use is %d, %v", i+1, v, ok)
		}
		if held := len(c.young) + len(c.old); held > budget/entryCost {
			t.Fatalf("it holds %d entries", held)
		}
	}
	if _, ok := c.Get("0"); ok {
		t.Error("the oldest entry is still there")
	}
}
