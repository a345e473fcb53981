// Package globe tests distances on the globe against brute force, on every engine
// and on PostGIS.
package globe
