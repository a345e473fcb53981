package main

import (
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/config"
	"github.com/sauna-sql/sauna/relax"
)

// A config's hard filters join its relaxed columns only while they do no harm.
const (
	// sampledColumns is the most columns that keep the whole default sample.
	sampledColumns = 10

	// unsampledFilters applies when there is no sample. Buckets alone then size
	// the box, and each further column makes them coarser on the relaxed ones.
	unsampledFilters = 2
)

// configSpecs returns the distinct histograms that config files ask for.
func configSpecs(paths []string, sample int, log *slog.Logger) ([]hist.Spec, error) {
	var specs []hist.Spec
	for _, path := range expandPatterns(paths) {
		c, err := config.Load(path)
		if err != nil {
			return nil, err
		}
		relaxed := c.Relaxed()
		if len(relaxed) == 0 {
			log.Warn("skipped, because it relaxes no column", "config", path)
			continue
		}
		if sample == 0 && slices.ContainsFunc(c.Metric.Columns, hasSimilar) {
			return nil, usagef("%s has the setting similar, which needs a sample: leave out --sample 0", path)
		}
		room := min(max(sampledColumns-len(relaxed), 0), len(c.Filters))
		if sample == 0 {
			room = min(room, unsampledFilters)
		}
		if room < len(c.Filters) {
			log.Warn("left out filter columns that would dilute the histogram; to choose others, use --table and --columns",
				"config", path, "columns", c.Filters[room:])
		}
		main := hist.Spec{Table: c.Table, Columns: slices.Concat(relaxed, c.Filters[:room])}
		for _, spec := range append([]hist.Spec{main}, similarSpecs(c, main)...) {
			if !slices.ContainsFunc(specs, func(other hist.Spec) bool { return sameSpec(spec, other) }) {
				specs = append(specs, spec)
			}
		}
	}
	return specs, nil
}

func hasSimilar(c relax.Column) bool { return len(c.Similar) > 0 }

// similarSpecs returns a histogram for each column with the setting similar, unless
// the main one has all that it lists. To add those to the main one would dilute it.
func similarSpecs(c *config.Config, main hist.Spec) []hist.Spec {
	var specs []hist.Spec
	isMissing := func(name string) bool { return !slices.Contains(main.Columns, name) }
	for _, column := range c.Metric.Columns {
		if slices.ContainsFunc(column.Similar, isMissing) {
			specs = append(specs, hist.Spec{Table: c.Table, Columns: append([]string{column.Name}, column.Similar...)})
		}
	}
	return specs
}

// expandPatterns does what a shell would have done, for Windows and for service
// managers. A pattern that matches nothing stays, to be reported as missing.
func expandPatterns(patterns []string) []string {
	var paths []string
	for _, pattern := range patterns {
		matches, _ := filepath.Glob(pattern)
		if _, err := os.Stat(pattern); err == nil || len(matches) == 0 {
			matches = []string{pattern}
		}
		paths = append(paths, matches...)
	}
	return paths
}

func sameSpec(a, b hist.Spec) bool {
	return a.Table == b.Table && slices.Equal(slices.Sorted(slices.Values(a.Columns)), slices.Sorted(slices.Values(b.Columns)))
}

var listedName = regexp.MustCompile("(?:\"[^\"]*\"|`[^`]*`|\\[[^]]*\\]|[^,])*")

// splitNames splits lists at the commas that are outside quotes.
func splitNames(lists []string) ([]string, error) {
	var names []string
	for _, list := range lists {
		for _, name := range listedName.FindAllString(list, -1) {
			if name = strings.TrimSpace(name); name == "" {
				return nil, usagef("--columns has an empty name; join the names by commas, without spaces")
			}
			names = append(names, name)
		}
	}
	return names, nil
}
