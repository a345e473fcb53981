package main

import (
	"bytes"
	"embed"
	"html/template"
	"log/slog"
	"net/http"

	"github.com/sauna-sql/sauna/driver/query"
)

//go:embed *.html style.css back.js
var files embed.FS

var pageTemplate = template.Must(template.New("page.html").Funcs(template.FuncMap{
	"miss": describeMiss, "dollars": dollars, "plural": plural,
	"add": func(a, b int) int { return a + b },
}).ParseFS(files, "*.html"))

// A page is what the template shows. It has no results if the form has errors
// or the search failed.
type page struct {
	Form    *form
	Results *results
}

func newHandler(db query.Querier) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /style.css", http.FileServerFS(files))
	mux.Handle("GET /back.js", http.FileServerFS(files))
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) {
		f, s := parseForm(r.URL.Query())
		if len(f.Errors) > 0 {
			render(w, http.StatusBadRequest, page{Form: f})
			return
		}
		found, err := s.run(r.Context(), db)
		if err != nil {
			slog.Error("searching", "error", err)
			render(w, http.StatusInternalServerError, page{Form: f})
			return
		}
		render(w, http.StatusOK, page{f, found})
	})
	return mux
}

func render(w http.ResponseWriter, status int, p page) {
	var body bytes.Buffer
	if err := pageTemplate.Execute(&body, p); err != nil {
		slog.Error("rendering", "error", err)
		http.Error(w, "The page could not be drawn.", http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'self'; script-src 'self'; form-action 'self'")
	w.WriteHeader(status)
	_, _ = body.WriteTo(w) // it fails only if the visitor has left
}
