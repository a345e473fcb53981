package gen

import (
	"encoding/json"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// goWith runs the go command on package shapes, as if one of its files held text.
func goWith(t *testing.T, verb, name, text string) string {
	t.Helper()
	dir := t.TempDir()
	overlay, err := json.Marshal(map[string]any{"Replace": map[string]string{name: filepath.Join(dir, name)}})
	if err != nil {
		t.Fatal(err)
	}
	write(t, dir, name, text, "overlay.json", string(overlay))
	cmd := exec.CommandContext(t.Context(), "go", verb, "-overlay", filepath.Join(dir, "overlay.json"), ".")
	cmd.Dir = "internal/shapes"
	out, err := cmd.CombinedOutput()
	if (err != nil) != (len(out) > 0) {
		t.Fatalf("go %s: %v\n%s", verb, err, out)
	}
	return string(out)
}

func TestOutputPassesVet(t *testing.T) {
	if out := goWith(t, "vet", "use.go", "package shapes\n"); out != "" {
		t.Error(out)
	}
}

func TestMisuseDoesNotCompile(t *testing.T) {
	misuses := map[string]string{
		`ItemQuery{}.WeightBetween("a", 2)`: `cannot use "a" (untyped string constant) as float64`,
		`ItemQuery{}.SizeIn(int(1))`:        `cannot use int(1) (constant 1 of type int) as Size`,
		`ItemQuery{}.SoldAtLeast(2027)`:     `cannot use 2027 (untyped int constant) as instant`,
		`ItemQuery{}.RatioWeight(2)`:        "RatioWeight undefined",    // not relaxed
		`ItemQuery{}.FragileAtLeast(true)`:  "FragileAtLeast undefined", // not ordered
		`windQuery{}.ZoneAtLeast(1)`:        "ZoneAtLeast undefined",    // a category
		`ItemQuery{}.TagsIs(nil)`:           "TagsIs undefined",         // excluded
	}
	source := "package shapes\n"
	for call := range misuses {
		source += "var _ = " + call + "\n"
	}
	out := goWith(t, "build", "use.go", source)
	for call, want := range misuses {
		if !strings.Contains(out, want) {
			t.Errorf("%s: want %s in\n%s", call, want, out)
		}
	}
}

func TestChangedFieldBreaksTheBuild(t *testing.T) {
	source := strings.Replace(read(t, "internal/shapes", "shapes.go"), "Ratio    float32", "Ratio float64", 1)
	if out := goWith(t, "build", "shapes.go", source); !strings.Contains(out, "item_sauna.go") || !strings.Contains(out, ".Ratio") {
		t.Errorf("got %q", out)
	}
}
