package report

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// A browser drives headless Chromium through its DevTools pipe.
type browser struct {
	t        *testing.T
	commands *os.File
	replies  *bufio.Reader
	session  string
	lastID   int
	events   []message
}

type message struct {
	ID            int
	Method        string
	Params, Error json.RawMessage
	Result        struct {
		TargetID, SessionID string
		Result              struct{ Value string }
		ExceptionDetails    json.RawMessage
	}
}

// missing skips a test for want of a tool, unless CI was meant to install it.
func missing(t *testing.T, tool string) {
	if os.Getenv("CI") == "true" {
		t.Fatalf("%s is needed in CI", tool)
	}
	t.Skipf("%s is not installed", tool)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func startBrowser(t *testing.T) *browser {
	var program string
	for _, name := range []string{"google-chrome", "chromium-browser", "chromium"} {
		if path, err := exec.LookPath(name); err == nil {
			program = path
		}
	}
	if program == "" {
		missing(t, "chromium")
	}
	profile, err := os.MkdirTemp("", "slm-browser-")
	must(t, err)
	command := exec.Command(program, "--headless", "--disable-gpu", "--disable-quic",
		"--no-first-run",
		"--disable-background-networking", "--disable-component-update", "--disable-sync",
		"--disable-dev-shm-usage",
		"--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-pipe",
		"--user-data-dir="+profile)
	if os.Geteuid() == 0 {
		command.Args = append(command.Args, "--no-sandbox") // it will not start as root otherwise
	}
	theirIn, commands, err := os.Pipe()
	must(t, err)
	replies, theirOut, err := os.Pipe()
	must(t, err)
	command.ExtraFiles, command.SysProcAttr = []*os.File{theirIn, theirOut},
		&syscall.SysProcAttr{Setpgid: true}
	command.Env = append(os.Environ(), "TMPDIR="+profile)
	must(t, command.Start())
	theirIn.Close()
	theirOut.Close()
	t.Cleanup(func() {
		_ = syscall.Kill(-command.Process.Pid, syscall.SIGKILL) // with its helpers
		_ = command.Wait()
		commands.Close()
		replies.Close()
		os.RemoveAll(profile)
	})
	must(t, replies.SetReadDeadline(time.Now().Add(5*time.Minute)))

	b := &browser{t: t, commands: commands, replies: bufio.NewReader(replies)}
	target := b.call("Target.createTarget", `{"url": "about:blank"}`).Result.TargetID
	b.session = b.call("Target.attachToTarget",
		`{"flatten": true, "targetId": `+quote(target)+`}`).Result.SessionID
	for _, domain := range []string{"Page", "Runtime", "Network", "Log"} {
		b.call(domain+".enable", `{}`)
	}
	return b
}

func quote(s string) string {
	quoted, _ := json.Marshal(s)
	return string(quoted)
}

func (b *browser) read() (m message) {
	data, err := b.replies.ReadBytes(0)
	must(b.t, err)
	must(b.t, json.Unmarshal(data[:len(data)-1], &m))
	if m.Method != "" {
		b.events = append(b.events, m)
	}
	return m
}

func (b *browser) call(method, params string) message {
	b.t.Helper()
	b.lastID++
	_, err := fmt.Fprintf(b.commands, `{"id": %d, "sessionId": %q, "method": %q, "params": %s}`+
		"\x00", b.lastID, b.session, method, params)
	must(b.t, err)
	for {
		if m := b.read(); m.ID == b.lastID {
			if m.Error != nil || m.Result.ExceptionDetails != nil {
				b.t.Fatalf("%s %s: %s%s", method, params, m.Error, m.Result.ExceptionDetails)
			}
			return m
		}
	}
}

func (b *browser) eval(script string) string {
	b.t.Helper()
	return b.call("Runtime.evaluate",
		`{"expression": `+quote("String("+script+")")+`}`).Result.Result.Value
}

func (b *browser) want(script, want string) {
	b.t.Helper()
	if got := b.eval(script); got != want {
		b.t.Errorf("%s\n got %q\nwant %q", script, got, want)
	}
}

func (b *browser) open(html string) {
	path := filepath.Join(b.t.TempDir(), "report.html")
	must(b.t, os.WriteFile(path, []byte(html), 0o666))
	b.call("Page.navigate", `{"url": `+quote("file://"+path)+`}`)
	for b.eval(`location.protocol + document.readyState`) != "file:complete" {
		time.Sleep(10 * time.Millisecond)
	}
}

// wantQuiet fails on an error, a dialog, a refusal by the content policy, or a
// request for anything but the page.
func (b *browser) wantQuiet() {
	for _, m := range b.events {
		switch m.Method {
		case "Network.requestWillBeSent":
			if strings.Contains(string(m.Params), `"type":"Document"`) {
				continue
			}
			fallthrough
		case "Runtime.exceptionThrown", "Log.entryAdded", "Page.javascriptDialogOpening":
			b.t.Errorf("%s: %s", m.Method, m.Params)
		}
	}
}

func TestPageInABrowser(t *testing.T) {
	b := startBrowser(t)
	b.open(render(t, samplePage(3000)))
	column := func(n int) string {
		return fmt.Sprintf(`[...document.querySelectorAll("td:nth-child(%d)")]`+
			`.slice(0, 3).map(td => td.textContent)`, n)
	}
	const rowCount = `document.querySelectorAll("tbody tr").length`
	click := func(selector string) {
		b.eval(`document.querySelector(` + quote(selector) +
			`).dispatchEvent(new Event("click", {bubbles: true}))`)
	}
	search := func(text string) {
		b.call("Runtime.evaluate", `{"expression": "document.querySelector('#search').select()"}`)
		b.call("Input.insertText", `{"text": `+quote(text)+`}`)
	}

	b.want(rowCount, "25")
	b.want(column(2), "9,001,4,501,3,001")
	b.want(`document.querySelectorAll("#map circle").length`, "60")
	click("#more")
	b.want(rowCount, "100")
	click(`[data-key=conductance] button`)
	b.want(column(1), "1999,1998,1997")
	click(`[data-key=conductance] button`)
	b.want(column(1), "0,1,2")
	search("HOST-1234.")
	b.want(column(1), "1234")
	search("absent")
	b.want(rowCount, "0")
	click(`#map [data-rank="40"]`)
	b.want(`document.querySelector(".chosen td").textContent`, "40")
	b.eval(`document.querySelector('#map [data-rank="5"]')` +
		`.dispatchEvent(new Event("pointerenter"))`)
	b.want(`[...document.querySelectorAll("#map g.near")].map(g => g.dataset.rank)`, "4,5,6")

	b.open(render(t, awkwardPage()))
	for i, name := range awkwardNames {
		b.want(fmt.Sprintf(`document.querySelectorAll(".member")[%d].textContent`, i),
			shorten(name, nameBytes))
	}
	b.want(`document.title`, awkwardNames[0])
	b.want(`[document.scripts.length, document.images.length]`, "2,0")
	for _, width := range []int{340, 700, 1400} {
		b.call("Emulation.setDeviceMetricsOverride",
			fmt.Sprintf(`{"width": %d, "height": 800, "deviceScaleFactor": 1, "mobile": false}`,
				width))
		b.want(`document.documentElement.scrollWidth <= document.documentElement.clientWidth`,
			"true")
	}
	b.wantQuiet()
}
