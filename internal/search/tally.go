package search

// A standing is what orders a row in a ranking. Rows that have the same one are a tie,
// which the server may put in any order.
type standing struct {
	exact                 bool
	distance, rank, place float64
}

// A tie is the rows that have one standing.
type tie struct {
	standing

	// before counts the rows that are listed before the tie, and places those of it
	// that are listed, if n is no limit. Neither depends on the order within a tie.
	before, places int
}

// A tally works out where the picked row stands. It is given the eligible rows in the
// order of a ranking, and holds no more than n ties and a count for each partition.
type tally struct {
	// perRows is 0 if there is no per.
	n, perRows int

	// exact counts the exact matches, and listed those and the near rows that per leaves.
	exact, listed int

	// near holds the ties of near rows that start within the first n rows.
	near []tie

	// used counts each partition's listed near rows, before the current tie.
	used map[int64]int

	// current is the standing of the last row, and members counts its rows by partition.
	current standing
	members map[int64]int

	found bool
	row   pickedRow
}

// A pickedRow is the tie of the row that is being explained.
type pickedRow struct {
	tie
	partition int64

	// ties counts the other rows that may take the tie's places.
	ties int

	// crowdedOut is true if earlier rows have filled its partition, and contested if the
	// tie has more rows of that partition than there is room for.
	crowdedOut, contested bool
}

func newTally(n, perRows int) *tally {
	return &tally{n: n, perRows: perRows, used: map[int64]int{}, members: map[int64]int{}}
}

func (t *tally) add(s standing, partition int64, picked bool) {
	if s != t.current {
		t.endTie()
	}
	t.current = s
	t.members[partition]++
	if picked {
		t.found, t.row.standing, t.row.partition = true, s, partition
	}
}

// room returns how many of a partition's rows in the current tie are listed.
func (t *tally) room(partition int64) int {
	if t.current.exact || t.perRows == 0 {
		return t.members[partition]
	}
	return min(t.members[partition], t.perRows-t.used[partition])
}

// endTie counts the current tie. It must also be called after the last row.
func (t *tally) endTie() {
	if len(t.members) == 0 {
		return
	}
	ended, rivals := tie{standing: t.current, before: t.listed}, 0
	for partition, members := range t.members {
		if room := t.room(partition); room > 0 {
			ended.places += room
			rivals += members
		}
	}
	if row := &t.row; t.found && row.standing == t.current {
		room := t.room(row.partition)
		row.tie, row.ties = ended, rivals-1
		row.crowdedOut, row.contested = room == 0, room < t.members[row.partition]
	}
	if ended.exact {
		t.exact += ended.places
	} else {
		for partition := range t.members {
			t.used[partition] += t.room(partition)
		}
		if ended.places > 0 && ended.before < t.n {
			t.near = append(t.near, ended)
		}
	}
	t.listed += ended.places
	if len(t.members) > 1 {
		t.members = map[int64]int{} // a map that was once large is slow to clear
	}
	clear(t.members)
}

// beforeByPlace counts the rows of the list that come before the picked one under order=sql.
func (t *tally) beforeByPlace() int {
	before := t.exact
	for _, other := range t.near {
		if other.place < t.row.place || other.place == t.row.place && other.rank < t.row.rank {
			before += min(other.places, t.n-other.before)
		}
	}
	return before
}
