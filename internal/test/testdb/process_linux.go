package testdb

import "syscall"

// processAttributes runs a child as owner, and sends it crash if we die first.
func processAttributes(owner *account, crash syscall.Signal) *syscall.SysProcAttr {
	attr := &syscall.SysProcAttr{Pdeathsig: crash}
	if owner != nil {
		attr.Credential = &syscall.Credential{Uid: owner.uid, Gid: owner.gid}
	}
	return attr
}
