package oracle

import (
	"strconv"
	"strings"
)

func (w *writer) annotation(s Search) string {
	options := w.shuffled(
		w.setting("n", decimal(float64(s.N))),
		w.setting("below", decimal(float64(s.Below))),
		w.setting("within", decimal(s.Within)),
		w.setting("norm", s.Norm),
		w.setting("weights", s.Weights),
		w.setting("strategy", s.Strategy),
		w.setting("order", s.Order),
		w.per(s),
	)
	var columns []string
	for _, r := range s.Relax {
		columns = append(columns, w.column(r.Column)+w.settings(r))
	}
	return w.pick("/* ", "/*", "/*+ ", "/*\n") + w.word("sauna") + options + w.space() +
		w.word("relax") + w.pick("(", " ( ") + strings.Join(columns, w.pick(", ", ",", " ,\n")) + w.pick(") */", " )*/")
}

func (w *writer) per(s Search) string {
	if s.Per == "" {
		return ""
	}
	return w.word("per") + w.pick("(", " ( ") + w.column(s.Per) + w.pick(")=", " ) = ") + strconv.Itoa(s.PerRows)
}

func (w *writer) settings(r Relaxed) string {
	weight := decimal(r.Weight)
	if r.Free {
		weight = "0"
	}
	settings := []string{
		w.setting("weight", weight),
		w.setting("over", optional(r.Over)),
		w.setting("under", optional(r.Under)),
		w.setting("scale", decimal(r.Scale.Value)+r.Scale.Unit),
		w.setting("max", decimal(r.Max.Value)+r.Max.Unit),
		w.setting("cycle", decimal(r.Cycle)),
		w.flag("up", r.Up), w.flag("down", r.Down), w.flag("category", r.Category),
		w.labels("levels", r.Levels),
	}
	for _, group := range r.Alike {
		settings = append(settings, w.labels("alike", group))
	}
	return w.shuffled(settings...)
}

// decimal spells a number, and 0 as nothing.
func decimal(x float64) string {
	if x == 0 {
		return ""
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// optional spells a number, and nil as nothing.
func optional(x *float64) string {
	if x == nil {
		return ""
	}
	return strconv.FormatFloat(*x, 'f', -1, 64)
}

func (w *writer) setting(name, value string) string {
	if value == "" {
		return ""
	}
	return w.word(name) + w.pick("=", "=", " = ") + w.word(value)
}

func (w *writer) flag(name string, on bool) string {
	if !on {
		return ""
	}
	return w.word(name)
}

var labelEscaper = strings.NewReplacer("%", "%25", "?", "%3F", ":", "%3A", "@", "%40", "*", "%2A")

func (w *writer) labels(name string, labels []string) string {
	if labels == nil {
		return ""
	}
	quoted := make([]string, len(labels))
	for i, label := range labels {
		quoted[i] = quote(labelEscaper.Replace(label))
	}
	return w.word(name) + "(" + strings.Join(quoted, w.space()) + ")"
}

// shuffled joins the parts that are not empty, each after a space.
func (w *writer) shuffled(parts ...string) string {
	if w.rng != nil {
		w.rng.Shuffle(len(parts), func(i, j int) { parts[i], parts[j] = parts[j], parts[i] })
	}
	var b strings.Builder
	for _, part := range parts {
		if part != "" {
			b.WriteString(w.space() + part)
		}
	}
	return b.String()
}
