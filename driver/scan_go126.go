//go:build !go1.27

package driver

import "database/sql/driver"

// Before Go 1.27 no driver scans columns itself. See scan_go127.go.

func newRowScanner(driver.Rows) rowScanner { return nil }
func (r rows) forScan() driver.Rows        { return r }
