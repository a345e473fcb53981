package faults

import (
	"io"
	"net"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// A wire carries a test's connections to its server, and can hold up a reply
// part of the way through.
type wire struct {
	trap atomic.Pointer[trap]
}

// A trap lets so many more bytes of replies pass, and then springs. The
// connection is cut if spring returns true.
type trap struct {
	after  int
	spring func() (cut bool)
}

// viaWire returns the database as it is reached through a new wire.
func viaWire(t *testing.T, d *testdb.Database) (*testdb.Database, *wire) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	u, err := url.Parse(d.URL)
	must(t, err)
	w, server := &wire{}, u.Host
	var group sync.WaitGroup
	t.Cleanup(func() {
		listener.Close()
		group.Wait() // for ever, if a connection has leaked
	})
	group.Go(func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			group.Go(func() { w.carry(client, server) })
		}
	})
	u.Host = listener.Addr().String()
	via, err := d.Target.At(u.String())
	must(t, err)
	return via, w
}

func (w *wire) carry(client net.Conn, address string) {
	defer client.Close()
	server, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	go func() {
		defer server.Close()
		_, _ = io.Copy(server, client) // either end may be cut
	}()
	buffer := make([]byte, 32<<10)
	for err == nil {
		var n int
		n, err = server.Read(buffer)
		reply := buffer[:n]
		if trap := w.trap.Swap(nil); trap != nil && trap.after >= n {
			trap.after -= n
			w.trap.Store(trap)
		} else if trap != nil {
			if _, err := client.Write(reply[:trap.after]); err != nil || trap.spring() {
				return
			}
			reply = reply[trap.after:]
		}
		if _, err := client.Write(reply); err != nil {
			return
		}
	}
}
