//go:build !unix

package testdb

import "syscall"

func processAttributes(*account, syscall.Signal) *syscall.SysProcAttr { return nil }
