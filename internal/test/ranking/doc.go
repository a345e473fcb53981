// Package ranking scores the rows that weights=relative shows, on the public data
// sets. The searches in testdata, and their rules of acceptance, are model-labelled.
package ranking
