package testdb

import (
	"errors"
	"fmt"
	"os"
	"os/user"
	"strconv"
)

// An account is a user other than the current one.
type account struct{ uid, gid uint32 }

// unprivileged returns the account "nobody" under root, and otherwise nil.
func unprivileged() (*account, error) {
	if os.Geteuid() != 0 {
		return nil, nil
	}
	u, err := user.Lookup("nobody")
	if err != nil {
		return nil, fmt.Errorf("need an unprivileged user: %w", err)
	}
	uid, uidErr := strconv.ParseInt(u.Uid, 10, 64) // negative on macOS
	gid, gidErr := strconv.ParseInt(u.Gid, 10, 64)
	return &account{uint32(uid), uint32(gid)}, errors.Join(uidErr, gidErr)
}

// own gives the file to the account, if there is one.
func (a *account) own(path string) error {
	if a == nil {
		return nil
	}
	return os.Chown(path, int(a.uid), int(a.gid))
}
