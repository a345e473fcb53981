//go:build unix

package main

import (
	"bufio"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

var screenshot = flag.String("screenshot", "", "write a picture of the page to this PNG `file`")

func TestInChromium(t *testing.T) {
	b := newBrowser(t)
	b.call("Emulation.setDeviceMetricsOverride", map[string]any{"width": 1120, "height": 860, "deviceScaleFactor": 1, "mobile": false}, nil)
	b.load(func() { b.call("Page.navigate", map[string]any{"url": serve(t)}, nil) })
	b.expect(`[...document.querySelectorAll("h2")].map(h => h.innerText).join()`, "Exact matches,Near matches,Dates and prices")
	b.expect(`[...document.querySelectorAll("li")].every(li => li.matches(".near") == !!li.querySelector("mark"))`, "true")
	b.expect(`document.querySelector(".widened").innerText.startsWith("Widened to ")`, "true")
	b.expect(`document.querySelectorAll("svg circle").length`, "8")
	// Each dot's centre lies in the widened box, and an exact one's in the asked box.
	b.expect(`[...document.querySelectorAll("svg g")].every(g => {
		const dot = g.firstChild, x = dot.cx.baseVal.value, y = dot.cy.baseVal.value
		const box = document.querySelector(g.matches(".exact") ? "rect.asked" : "rect.wide").getBBox()
		return x >= box.x && x <= box.x + box.width && y >= box.y && y <= box.y + box.height
	})`, "true")
	if *screenshot != "" {
		var picture struct{ Data []byte }
		b.call("Page.captureScreenshot", nil, &picture)
		must(t, os.WriteFile(*screenshot, picture.Data, 0o644))
	}

	const overBudget = `[...document.querySelectorAll("mark")].filter(m => m.innerText.includes("budget")).map(m => m.innerText).join()`
	before := b.evaluate(overBudget)
	b.load(func() { b.evaluate(`document.forms[0].w_price.value = 0; document.querySelector("button").click()`) })
	if after := b.evaluate(overBudget); after == before {
		t.Errorf("with no weight on the price, the misses are still %q", after)
	}
	b.load(func() { b.evaluate(`document.querySelector("a[rel=next]").click()`) })
	b.expect(`document.querySelector(".place").innerText + " " + document.forms[0].w_price.value`, "9 0")

	b.call("Emulation.setDeviceMetricsOverride", map[string]any{"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": true}, nil)
	b.expect(`document.documentElement.scrollWidth`, "360")
}

// A browser is one tab of headless Chromium, driven through its DevTools pipe.
type browser struct {
	t        *testing.T
	requests *os.File
	replies  *bufio.Reader
	session  string
	id       int
	loaded   bool
}

func newBrowser(t *testing.T) *browser {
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
	cmd := exec.Command(program, args...)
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

func (b *browser) call(method string, params map[string]any, result any) {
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
	for b.evaluate("document.readyState") != "complete" {
		time.Sleep(10 * time.Millisecond)
	}
}

func (b *browser) evaluate(script string) string {
	var out struct {
		Result           struct{ Value any }
		ExceptionDetails json.RawMessage
	}
	if b.call("Runtime.evaluate", map[string]any{"expression": script}, &out); out.ExceptionDetails != nil {
		b.t.Fatalf("%s: %s", script, out.ExceptionDetails)
	}
	return fmt.Sprint(out.Result.Value)
}

func (b *browser) expect(script, want string) {
	b.t.Helper()
	if got := b.evaluate(script); got != want {
		b.t.Errorf("%s\n got %s\nwant %s", script, got, want)
	}
}
