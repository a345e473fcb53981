package histogram

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

// example is what the files in testdata were written from.
func example(sample bool) *Tree {
	r := NewReservoir([]Column{{Name: "price"}, {Name: "City", Labelled: true, Loose: true}}, 100)
	for i := range 40 {
		slot, _ := r.Offer()
		if i%10 != 0 {
			r.SetPosition(slot, 0, float64(i)+0.5)
		}
		r.SetLabel(slot, 1, []string{"Oslo", "Lima", "Oslo", "Pune"}[i%4])
	}
	t := r.Build(4, 1)
	t.Rows, t.Alpha, t.FoldNames, t.Gathered = 400, 0.25, true, time.Unix(1700000000, 5)
	t.SetCounts(1, map[string]int64{"Oslo": 200, "Lima": 100, "Pune": 99, "Bern": 1}, 400)
	if !sample {
		t.Sample = nil
	}
	return t
}

// Every release must read these files. Never rewrite them: add new ones.
func TestFormat1StaysReadable(t *testing.T) {
	for file, values := range map[string]int{"format1-sample.bin": 80, "format1-bounds.bin": 0} {
		data, err := os.ReadFile("testdata/" + file)
		if err != nil {
			t.Fatal(err)
		}
		tree, err := Decode(data)
		if err != nil {
			t.Fatalf("%s: %v", file, err)
		}
		city := &tree.Columns[tree.Index("city")]
		got := fmt.Sprint(tree.Names(), tree.Rows, tree.Alpha, tree.Gathered.UnixNano(), tree.Len(), tree.Buckets(), tree.Extent(0),
			city.Labels, city.Codes("OSLO "), city.Counts, city.Counted)
		want := "[price City] 400 0.25 1700000000000000005 40 4 [{1.5 39.5 4} {0 2 0}] [Lima Oslo Pune] [1] map[Lima:100 Oslo:200 Pune:99] 400"
		if got != want || len(tree.Sample) != values {
			t.Errorf("%s: %d values and\n got %s\nwant %s", file, len(tree.Sample), got, want)
		}
	}
}

func seal(body []byte) []byte {
	return binary.LittleEndian.AppendUint32(slices.Clone(body), crc32.Checksum(body, castagnoli))
}

func TestDamageIsDetected(t *testing.T) {
	for _, sample := range []bool{true, false} {
		data := Encode(example(sample))
		for i := range data {
			changed := slices.Clone(data)
			changed[i] ^= 1
			for _, damaged := range [][]byte{changed, data[:i], seal(data[:min(i, len(data)-5)])} {
				if _, err := Decode(damaged); !errors.Is(err, ErrCorrupt) && !errors.Is(err, ErrNewer) {
					t.Fatalf("damage at byte %d: error %v", i, err)
				}
			}
		}
		data[len(magic)] = Format + 1
		if _, err := Decode(data); !errors.Is(err, ErrNewer) {
			t.Errorf("the next format: error %v", err)
		}
	}
}

// FuzzDecode repairs the checksum, so that the fuzzer gets past it.
func FuzzDecode(f *testing.F) {
	for _, t := range []*Tree{example(true), example(false), NewReservoir([]Column{{Name: "a"}}, 1).Build(1, 1)} {
		data := Encode(t)
		f.Add(data[:len(data)-4])
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		tree, err := Decode(seal(body))
		if err != nil {
			return
		}
		if tree.Size() > 128*len(body) {
			t.Fatalf("%d bytes took %d in memory", len(body), tree.Size())
		}
		checkShape(t, tree)
		data := Encode(tree)
		if again, err := Decode(data); err != nil || !bytes.Equal(Encode(again), data) {
			t.Fatalf("it does not survive being stored: %v", err)
		}
	})
}

// checkShape checks that children share out their parent's rows, and that
// extents hold the sampled rows.
func checkShape(t *testing.T, tree *Tree) {
	t.Helper()
	for i, node := range tree.Nodes {
		if node.Right != 0 {
			if l, r := tree.Nodes[i+1], tree.Nodes[node.Right]; l.Start != node.Start || l.End != r.Start || r.End != node.End || l.Len() <= 0 || r.Len() <= 0 {
				t.Fatalf("node %v has the children %v and %v", node, l, r)
			}
		}
		for c, e := range tree.Extent(uint32(i)) {
			for row := int(node.Start); row < int(node.End) && tree.Sample != nil; row++ {
				if v := tree.Sample[row*len(tree.Columns)+c]; v < e.Lo || v > e.Hi || math.IsNaN(v) && e.Nulls == 0 {
					t.Fatalf("%v is outside %v", v, e)
				}
			}
		}
	}
}

func TestBuild(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for name, draw := range map[string]func() float64{
		"smooth":     r.NormFloat64,
		"heavy ties": func() float64 { return float64(r.IntN(10) / 9 * r.IntN(1000)) },
		"halving":    func() float64 { return math.Floor(2 * r.ExpFloat64()) },
		"extremes": func() float64 {
			return []float64{math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat64, r.Float64()}[r.IntN(5)]
		},
	} {
		values, finite := make([]float64, 3*8192), 0
		for i := range values {
			if values[i] = draw(); math.Abs(values[i]) < 1e9 {
				finite++
			}
		}
		tree := Build(make([]Column, 3), values, 256)
		checkShape(t, tree)
		for _, v := range tree.Sample {
			if math.Abs(v) < 1e9 {
				finite--
			}
		}
		if finite != 0 || tree.Buckets() > 256 {
			t.Errorf("%s: %d values lost, %d buckets", name, finite, tree.Buckets())
		}
		for i, node := range tree.Nodes {
			varied := slices.ContainsFunc(tree.Extent(uint32(i)), func(e Extent) bool { return e.Lo < e.Hi && !math.IsInf(e.Lo, 0) })
			if node.Right == 0 && (varied && node.Len() > 3*32 || name == "smooth" && node.Len() != 32) {
				t.Errorf("%s: a bucket has %d rows, want about 32", name, node.Len())
			}
		}
		for range 2 {
			if again, err := Decode(Encode(tree)); err != nil || !reflect.DeepEqual(again.Extents, tree.Extents) || !slices.Equal(again.Nodes, tree.Nodes) {
				t.Errorf("%s: changed by being stored: %v", name, err)
			}
			tree.Sample = nil
		}
	}
}

func TestTheLargestHistogramFitsTheStoredForm(t *testing.T) {
	for _, width := range []int{10, MaxColumns} {
		r := NewReservoir(slices.Repeat([]Column{{Name: strings.Repeat("c", 64), Labelled: true}}, width), 655360/width)
		counts, padding := make(map[string]int64), strings.Repeat("x", maxLabelBytes-5)
		for i := range 655360 / width {
			slot, _ := r.Offer()
			label := fmt.Sprint(padding, i%5000)
			counts[label] = 1e12
			for c := range width {
				r.SetLabel(slot, c, label)
			}
		}
		tree := r.Build(4096, 1)
		for c := range width {
			tree.SetCounts(c, counts, 1e16)
		}
		if _, err := Decode(Encode(tree)); err != nil {
			t.Errorf("%d columns: %v", width, err)
		}
	}
}
