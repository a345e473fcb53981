//go:build unix && !linux

package testdb

import "syscall"

func processAttributes(owner *account, _ syscall.Signal) *syscall.SysProcAttr {
	if owner == nil {
		return nil
	}
	return &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: owner.uid, Gid: owner.gid}}
}
