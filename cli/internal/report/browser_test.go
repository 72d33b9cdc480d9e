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

	"github.com/slm/slm/cli/internal/terms"
	"github.com/slm/slm/pipeline"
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

const rowCount = `document.querySelectorAll("tbody tr").length`

func cells(n int) string {
	return fmt.Sprintf(`[...document.querySelectorAll("td:nth-child(%d)")]`+
		`.slice(0, 3).map(td => td.firstChild.textContent)`, n)
}

// texts is a script for the text that each match of a selector starts with.
func texts(selector string) string {
	return `[...document.querySelectorAll(` + quote(selector) + `)].map(e => e.firstChild.textContent)`
}

func (b *browser) click(selector string) {
	b.t.Helper()
	b.eval(`document.querySelector(` + quote(selector) +
		`).dispatchEvent(new Event("click", {bubbles: true}))`)
}

func (b *browser) search(text string) {
	b.eval(`document.querySelector("#search").select()`)
	b.call("Input.insertText", `{"text": `+quote(text)+`}`)
}

// wantToFit fails if the page has to be scrolled sideways, on a telephone or a desktop.
func (b *browser) wantToFit() {
	b.t.Helper()
	for _, width := range []int{340, 700, 1400} {
		b.call("Emulation.setDeviceMetricsOverride",
			fmt.Sprintf(`{"width": %d, "height": 800, "deviceScaleFactor": 1, "mobile": false}`,
				width))
		b.want(`document.documentElement.scrollWidth <= document.documentElement.clientWidth`,
			"true")
	}
}

func TestPageInABrowser(t *testing.T) {
	b := startBrowser(t)
	b.open(render(t, samplePage(3000)))
	b.want(rowCount, "25")
	b.want(cells(2), "9,001,4,501,3,001")
	b.want(`document.querySelectorAll("#map circle").length`, "60")
	b.click("#more")
	b.want(rowCount, "100")
	b.click(`[data-key=conductance] button`)
	b.want(cells(1), "1999,1998,1997")
	b.click(`[data-key=conductance] button`)
	b.want(cells(1), "0,1,2")
	b.search("HOST-1234.")
	b.want(cells(1), "1234")
	b.search("absent")
	b.want(rowCount, "0")
	b.click(`#map [data-rank="40"]`)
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
	b.wantToFit()

	testLevelsInABrowser(t, b)
	testAwkwardLabelsInABrowser(t, b)
	b.wantQuiet()
}

func testLevelsInABrowser(t *testing.T, b *browser) {
	r := libraryReporter(t)
	must(t, r.Run(t.Context()))
	b.open(render(t, r.Page))
	// The script draws the first map again, and must draw what the template did.
	b.want(`JSON.stringify([...document.querySelectorAll("#map g, #leaders li")].map(e => e.textContent))`,
		b.eval(`JSON.stringify([...new DOMParser().parseFromString(`+quote(withoutScripts(t, r.Page))+
			`, "text/html").querySelectorAll("#map g, #leaders li")].map(e => e.textContent))`))
	b.want(texts("#leaders b"),
		"physics · optics · quantum · laser · lens,biology · cell · genome · editing · membrane")
	b.want(texts("#levels [aria-current]"), "Level 3")
	b.click("#map g:last-of-type circle")
	b.want(texts("#overview h2"),
		"The 2 parts of community L3-1: biology · cell · genome · editing · membrane")
	b.want(cells(1), "L2-2,L2-3")
	b.want(texts("#map path title"), "L2-2 and L2-3: weight 1")
	b.click("tbody tr:last-child button")
	b.want(texts("#map .name"), "L1-6,L1-7")
	b.want(texts("#trail button"), "All of level 3,L3-1: biology,L2-3: genome")
	b.click("#leaders li:last-child button")
	b.want(texts(".chosen .term"), "repair,genome,biology")
	b.want(texts(".chosen .member")+"[0]", "The Biology of Genome Repair")
	b.click("#trail button:nth-child(2)")
	b.want(cells(1), "L2-2,L2-3")
	b.search("laser") // which is at another level, in another community
	b.want(cells(1), "L3-0,L2-1,L1-2")
	b.click("#levels button:last-child")
	b.want(rowCount, "8")
	b.wantToFit()
}

// withoutScripts returns the part of a page that holds the first map.
func withoutScripts(t *testing.T, p *Page) string {
	html := render(t, p)
	return html[strings.Index(html, "<main>"):strings.Index(html, "</main>")]
}

func testAwkwardLabelsInABrowser(t *testing.T, b *browser) {
	communities := awkwardCommunities()
	changes := pipeline.Partition{Texts: awkwardNames}
	for i, name := range awkwardNames {
		communities[i].Members[0].Title, communities[i].Terms = name, []terms.Term{{Text: name}}
		communities[i].Confidence.Add(float64(i % 2))
		changes.Labels = append(changes.Labels, uint32(i), uint32(i))
	}
	p := pageOf(communities, 2, Columns{true, true, true, true})
	p.levels[0].NameOf = func(rank uint32) string { return awkwardNames[rank] }
	p.between = []betweenNode{{Member: Member{"n", awkwardNames[0]}, Pull: Pull{Other: 5}}}
	before := pipeline.Partition{Texts: awkwardNames, Labels: append([]uint32{1}, changes.Labels[1:]...)}
	tracked, err := pipeline.TrackChanges(before, changes)
	must(t, err)
	p.History = newHistory(awkwardNames[0], tracked)
	b.open(render(t, p))
	for i, name := range awkwardNames {
		b.want(fmt.Sprintf("%s[%d]", texts(".member"), i), shorten(name, titleBytes))
		b.want(fmt.Sprintf("%s[%d]", texts(".term"), i), shorten(name, nameBytes))
	}
	b.want(`document.querySelectorAll("#map .loose").length`, "4")
	b.want(texts("td.unsure"), "0.00,0.00,0.00,0.00")
	b.want(texts(".between li:last-child > :first-child"), awkwardNames[0])
	b.want(`document.querySelectorAll(".flows path.stayed").length`, "7")
	b.want(texts(".flows path.moved title"),
		"1 node moved from "+awkwardNames[1]+" to "+awkwardNames[0])
	b.wantToFit()
	b.click("#map g")
	b.want(texts("#leaders b"), awkwardNames[0])
	b.want(`[document.scripts.length, document.images.length]`, "3,0")
	b.wantToFit()
}
