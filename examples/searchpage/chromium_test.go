//go:build unix

package main

import (
	"bufio"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

var screenshots = flag.String("screenshots", "", "write pictures of the page into this `folder`; the README's is searchpage.png")

// A browser is one tab of headless Chromium, driven through its DevTools pipe.
type browser struct {
	t        *testing.T
	requests *os.File
	replies  *bufio.Reader
	session  string
	id       int
	loaded   bool
}

func newBrowser(t *testing.T, flags ...string) *browser {
	program := testdb.Program(t, "chromium", "chromium-browser", "google-chrome")
	profile, err := os.MkdirTemp("", "sauna-chromium-")
	must(t, err)
	args := []string{
		"--headless", "--remote-debugging-pipe", "--user-data-dir=" + profile, "--disable-gpu", "--disable-quic", "--no-first-run",
		"--disable-background-networking", "--disable-component-update", "--disable-sync",
		"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it does not start as root otherwise
	}
	theirRequests, requests, err := os.Pipe()
	must(t, err)
	replies, theirReplies, err := os.Pipe()
	must(t, err)
	cmd := exec.Command(program, append(args, flags...)...)
	cmd.ExtraFiles = []*os.File{theirRequests, theirReplies}
	must(t, cmd.Start())
	theirRequests.Close()
	theirReplies.Close()
	t.Cleanup(func() {
		requests.Close() // which makes it quit
		defer time.AfterFunc(30*time.Second, func() { _ = cmd.Process.Kill() }).Stop()
		_ = cmd.Wait()
		replies.Close()
		os.RemoveAll(profile)
	})
	must(t, replies.SetReadDeadline(time.Now().Add(5*time.Minute)))

	b := &browser{t: t, requests: requests, replies: bufio.NewReader(replies)}
	var tab struct{ TargetID, SessionID string }
	b.call("Target.createTarget", map[string]any{"url": "about:blank"}, &tab)
	b.call("Target.attachToTarget", map[string]any{"targetId": tab.TargetID, "flatten": true}, &tab)
	b.session = tab.SessionID
	b.call("Page.enable", nil, nil)
	return b
}

type message struct {
	ID            int
	Method        string
	Params        struct{ Frame struct{ URL string } }
	Result, Error json.RawMessage
}

func (b *browser) read() (m message) {
	text, err := b.replies.ReadString(0)
	must(b.t, err)
	must(b.t, json.Unmarshal([]byte(strings.TrimSuffix(text, "\x00")), &m))
	b.loaded = b.loaded || m.Method == "Page.frameNavigated" && strings.HasPrefix(m.Params.Frame.URL, "http")
	return m
}

// send sends a request, and returns its reply.
func (b *browser) send(method string, params map[string]any) message {
	b.id++
	request, err := json.Marshal(struct {
		ID      int            `json:"id"`
		Session string         `json:"sessionId,omitempty"`
		Method  string         `json:"method"`
		Params  map[string]any `json:"params,omitempty"`
	}{b.id, b.session, method, params})
	must(b.t, err)
	_, err = b.requests.Write(append(request, 0))
	must(b.t, err)
	m := b.read()
	for m.ID != b.id {
		m = b.read()
	}
	return m
}

func (b *browser) call(method string, params map[string]any, result any) {
	m := b.send(method, params)
	if m.Error != nil {
		b.t.Fatalf("%s: %s", method, m.Error)
	} else if result != nil {
		must(b.t, json.Unmarshal(m.Result, result))
	}
}

// load waits for the page to which an action leads.
func (b *browser) load(action func()) {
	b.loaded = false
	for action(); !b.loaded; {
		b.read()
	}
	for {
		if state, _ := b.run("document.readyState"); state == "complete" {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// run returns a script's value, or reports that the tab left the page before it replied.
func (b *browser) run(script string) (value string, left bool) {
	m := b.send("Runtime.evaluate", map[string]any{"expression": script})
	if strings.Contains(string(m.Error), "Inspected target navigated") {
		return "", true
	}
	if m.Error != nil {
		b.t.Fatalf("%s: %s", script, m.Error)
	}
	var out struct {
		Result           struct{ Value any }
		ExceptionDetails json.RawMessage
	}
	must(b.t, json.Unmarshal(m.Result, &out))
	if out.ExceptionDetails != nil {
		b.t.Fatalf("%s: %s", script, out.ExceptionDetails)
	}
	return fmt.Sprint(out.Result.Value), false
}

// evaluate returns the value of a script that stays on the page.
func (b *browser) evaluate(script string) string {
	value, left := b.run(script)
	if left {
		b.t.Fatalf("%s: the tab left the page", script)
	}
	return value
}

func (b *browser) expect(script, want string) {
	b.t.Helper()
	if got := b.evaluate(script); got != want {
		b.t.Errorf("%s\n got %s\nwant %s", script, got, want)
	}
}

func (b *browser) open(address string) {
	b.load(func() { b.call("Page.navigate", map[string]any{"url": address}, nil) })
}

// follow runs a script that leads to another page, which may come before the script's reply.
func (b *browser) follow(script string) {
	b.load(func() { b.run(script) })
}

func (b *browser) resize(width, height int) {
	metrics := map[string]any{"width": width, "height": height, "deviceScaleFactor": 1, "mobile": min(width, height) < 500}
	b.call("Emulation.setDeviceMetricsOverride", metrics, nil)
}

// photograph writes a picture of the window into the folder that -screenshots names.
func (b *browser) photograph(name string) {
	if *screenshots == "" {
		return
	}
	var picture struct{ Data []byte }
	b.call("Page.captureScreenshot", nil, &picture)
	must(b.t, os.WriteFile(filepath.Join(*screenshots, name+".png"), picture.Data, 0o644))
}
