package gen

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/tools/go/packages"
)

// newModule writes files, given as name and text in turn, into a new module.
// In the text, ´ stands for a back quote.
func newModule(t testing.TB, files ...string) string {
	dir := t.TempDir()
	write(t, dir, append(files, "go.mod", "module example.com/app\n\ngo 1.25.0\n")...)
	return dir
}

func write(t testing.TB, dir string, files ...string) {
	t.Helper()
	for pair := range slices.Chunk(files, 2) {
		path := filepath.Join(dir, pair[0])
		err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(strings.ReplaceAll(pair[1], "´", "`")), 0o644))
		if err != nil {
			t.Fatal(err)
		}
	}
}

func read(t *testing.T, dir, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// regenerate checks which files a run writes (+) and removes (-).
func regenerate(t *testing.T, dir, tags, want string) {
	t.Helper()
	changes, err := Generate(t.Context(), dir, Options{Tags: tags})
	if err == nil {
		err = Apply(changes)
	}
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, c := range changes {
		got = append(got, map[bool]string{true: "+", false: "-"}[c.Content != nil]+filepath.Base(c.Path))
	}
	if strings.Join(got, " ") != want {
		t.Fatalf("changed %q, want %q", got, want)
	}
}

// The checked-in output is the golden text. To refresh it, run
// go generate ./gen/... ./examples/flights/... and read the difference.
func TestCheckedInOutputIsCurrent(t *testing.T) {
	for _, dir := range []string{"internal/shapes", "../examples/flights/timetable"} {
		changes, err := Generate(t.Context(), dir, Options{})
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range changes {
			t.Errorf("%s is stale", c.Path)
		}
	}
}

const flat = `package app

//sauna:query table=flats
type Flat struct {
	Rent int ´sauna:"relax"´
}

var cheap = NewFlatQuery().RentAtMost(900)
`

func TestRegenerating(t *testing.T) {
	dir := newModule(t, "flat.go", flat)
	regenerate(t, dir, "", "+flat.sauna.json +flat_sauna.go")
	regenerate(t, dir, "", "")
	code := read(t, dir, "flat_sauna.go")

	write(t, dir, "flat_sauna.go", strings.ReplaceAll(code, "\n", "\r\n"))
	regenerate(t, dir, "", "")
	for _, damaged := range []string{"", code[:len(code)/2], "<<<<<<< HEAD\n" + code, code + "type Flat int\n"} {
		write(t, dir, "flat_sauna.go", damaged)
		regenerate(t, dir, "", "+flat_sauna.go")
		if read(t, dir, "flat_sauna.go") != code {
			t.Errorf("two runs differ")
		}
	}

	write(t, dir, "flat.go", "\uFEFF"+strings.ReplaceAll(flat, "\n", "\r\n"))
	regenerate(t, dir, "", "")
	write(t, dir, "flat.go", strings.Replace(flat, "Rent int", "Cost int", 1))
	regenerate(t, dir, "", "+flat.sauna.json +flat_sauna.go")
	write(t, dir, "flat.go", strings.Replace(flat, "package app", "package rentals", 1))
	regenerate(t, dir, "", "+flat.sauna.json +flat_sauna.go")
	write(t, dir, "flat.go", strings.Replace(flat, "type Flat", "type HTTPHome", 1), "mine.sauna.json", `{"version": 1}`)
	regenerate(t, dir, "", "-flat.sauna.json -flat_sauna.go +http_home.sauna.json +http_home_sauna.go")
	write(t, dir, "flat.go", "package app\n")
	regenerate(t, dir, "", "-http_home.sauna.json -http_home_sauna.go")
	if _, err := Generate(t.Context(), dir, Options{}); !errors.Is(err, ErrNoStructs) {
		t.Errorf("with nothing to do: %v", err)
	}
}

func TestBuildConstraintsAndTestFiles(t *testing.T) {
	as := func(name string) string { return strings.ReplaceAll(flat, "Flat", name) }
	dir := newModule(t, "flat.go", flat, "loft.go", "//go:build pro || max\n\n"+as("Loft"),
		"hut_test.go", as("Hut"), "den_test.go", strings.Replace(as("Den"), "package app", "package app_test", 1))
	regenerate(t, dir, "x,pro", "+den.sauna.json +den_sauna_test.go +flat.sauna.json +flat_sauna.go "+
		"+hut.sauna.json +hut_sauna_test.go +loft.sauna.json +loft_sauna.go")
	regenerate(t, dir, "", "") // what this build cannot see is left alone
	for name, want := range map[string]string{
		"loft_sauna.go": "\n//go:build pro || max\n", "hut_sauna_test.go": "\npackage app\n", "den_sauna_test.go": "\npackage app_test\n",
	} {
		if !strings.Contains(read(t, dir, name), want) {
			t.Errorf("%s lacks %q", name, want)
		}
	}

	_, err := Generate(t.Context(), newModule(t, "flat.go", "//go:build pro\n\n"+flat), Options{})
	if !errors.Is(err, ErrNoStructs) || !strings.Contains(err.Error(), "-tags") {
		t.Errorf("without the tag: %v", err)
	}
}

func TestOutputHiddenByGOFLAGSStays(t *testing.T) {
	dir := newModule(t, "flat.go", flat, "loft.go", "//go:build !pro\n\n"+strings.ReplaceAll(flat, "Flat", "Loft"))
	regenerate(t, dir, "", "+flat.sauna.json +flat_sauna.go +loft.sauna.json +loft_sauna.go")
	t.Setenv("GOFLAGS", "-tags=pro")
	regenerate(t, dir, "", "")
}

func TestLoadingInAwkwardPlaces(t *testing.T) {
	// The struct takes a type from a package that itself waits for its builder.
	dir := newModule(t, "rent/flat.go", flat+"\ntype Euro int\n",
		"home/flat.go", strings.NewReplacer("package app", "package app\n\nimport rent \"example.com/app/rent\"", "Rent int", "Rent rent.Euro").Replace(flat))
	link := filepath.Join(t.TempDir(), "a link")
	if err := os.Symlink(dir, link); err != nil {
		t.Skip(err)
	}
	regenerate(t, filepath.Join(link, "home"), "", "+flat.sauna.json +flat_sauna.go")
	regenerate(t, filepath.Join(link, "home"), "", "")
	if want := "RentIs(value app.Euro)"; !strings.Contains(read(t, dir, "home/flat_sauna.go"), want) {
		t.Errorf("the builder lacks %s", want)
	}
}

func TestApplyKeepsEverythingIfAWriteFails(t *testing.T) {
	dir := newModule(t, "a", "old", "b", "old")
	err := Apply([]Change{{filepath.Join(dir, "a"), []byte("new")}, {filepath.Join(dir, "b"), nil}, {filepath.Join(dir, "no", "c"), []byte("new")}})
	if entries, _ := os.ReadDir(dir); err == nil || len(entries) != 3 || read(t, dir, "a") != "old" || read(t, dir, "b") != "old" {
		t.Errorf("got %v, leaving %v", err, entries)
	}
}

func TestNames(t *testing.T) {
	for name, want := range map[string]string{
		"ID": "id", "UserID": "user_id", "HTTPStatus": "http_status", "ImageURLs": "image_urls", "IDsSeen": "ids_seen",
		"Line2": "line2", "S3Key": "s3_key", "Snake_Case": "snake_case", "ÉtéChaud": "été_chaud", "AUser": "a_user",
	} {
		if got := snakeCase(name); got != want {
			t.Errorf("snakeCase(%s) = %s, want %s", name, got, want)
		}
	}
	for name, want := range map[string]string{
		"a.go": "", "linux.go": "", "a_b.go": "", "a_linux.go": "linux", "a_b_arm64_test.go": "arm64", "a_windows_amd64.go": "windows amd64",
	} {
		if got := strings.Join(tagsInName(name), " "); got != want {
			t.Errorf("tagsInName(%s) = %s, want %s", name, got, want)
		}
	}
}

// BenchmarkTwentyStructs reports how long generating and writing take, as a
// multiple of the time to load the package with its types.
func BenchmarkTwentyStructs(b *testing.B) {
	source := "package app\n\nimport (\n\t\"database/sql\"\n\t\"time\"\n)\n"
	for i := range 20 {
		source += fmt.Sprintf(`
//sauna:query table=flights%d n=10
type Flight%[1]d struct {
	ID      int64 ´sauna:"key"´
	Origin  string
	Note    sql.NullString
	Seats   *int
	Price   float64   ´sauna:"relax weight=2 up"´
	Departs time.Time ´sauna:"relax max=3d"´
	Stops   int       ´sauna:"relax"´
	Cabin   string    ´sauna:"relax levels('economy' 'premium' 'business')"´
}
`, i)
	}
	loadDir, genDir := newModule(b, "app.go", source), newModule(b, "app.go", source)
	var loading, generating time.Duration
	for b.Loop() {
		start := time.Now()
		if _, err := packages.Load(&packages.Config{Dir: loadDir, Mode: loadMode}, "."); err != nil {
			b.Fatal(err)
		}
		loading += time.Since(start)

		start = time.Now()
		changes, err := Generate(b.Context(), genDir, Options{})
		if err = errors.Join(err, Apply(changes)); err != nil || len(changes) != 40 {
			b.Fatal(len(changes), err)
		}
		generating += time.Since(start)
		for _, c := range changes {
			os.Remove(c.Path)
		}
	}
	b.ReportMetric(loading.Seconds()*1000/float64(b.N), "load-ms")
	b.ReportMetric(generating.Seconds()*1000/float64(b.N), "generate-ms")
	b.ReportMetric(float64(generating)/float64(loading), "generate/load")
}
