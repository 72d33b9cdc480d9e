package cli

import (
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/slm/slm/cli/internal/saved"
)

// TestRandomKills runs commands under real SIGKILLs until they finish.
// SLM_TEST_KILLS sets how many kills there are at least, in all.
func TestRandomKills(t *testing.T) {
	t.Parallel()
	base := newWorkplace(t)
	base.makeGraph("6000", "40000")
	graph, edges := base.path("graph"), base.path("edges.tsv")
	ingest := []string{"ingest", "--memory", "48MiB"}
	lines := slices.Collect(strings.Lines(base.read("edges.tsv")))
	for i, shard := range slices.Collect(slices.Chunk(lines, 8000)) {
		name := "shard" + strconv.Itoa(i)
		base.write(name, strings.Join(shard, ""))
		ingest = append(ingest, base.path(name))
	}
	commands := map[string][]string{
		"evolve": {"cluster", graph, "--starts", "3", "--iterations", "1", "--generations", "3"},
		"hierarchy": {
			"cluster", graph, "--iterations", "2", "--resolution", "8,1", "--min-size", "10,100",
		},
		"raw input": {"cluster", edges, "--iterations", "3"},
		"sweep":     {"sweep", graph, "--iterations", "1", "--resolution", "1,2", "--seeds", "2"},
		"ingest":    ingest,
	}
	for _, algorithm := range algorithms {
		commands[algorithm] = []string{
			"cluster", graph, "--algorithm", algorithm, "--starts", "2", "--iterations", "3",
		}
	}
	total, _ := strconv.Atoi(os.Getenv("SLM_TEST_KILLS"))
	for name, command := range commands {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			k := killer{
				workplace: newWorkplace(t), random: rand.New(rand.NewPCG(1, uint64(len(name)))),
			}
			k.command = append(command, "-o", "out")
			if command[0] != "ingest" {
				k.command = append(k.command, "--checkpoint-every", "1ms")
			}
			k.test(max(6, total/len(commands)+1))
		})
	}
}

type killer struct {
	workplace
	random         *rand.Rand
	command        []string
	kills, resumed int
}

func (k *killer) test(kills int) {
	began := time.Now()
	k.slm(k.command...)
	undisturbed := time.Since(began)
	want := k.result()
	for k.kills < kills || k.resumed == 0 && k.command[0] != "ingest" {
		k.check(os.RemoveAll(k.path("out")))
		k.finish(undisturbed/2, want)
		if k.result() != want {
			k.Fatalf("the result differs after %d kills", k.kills)
		}
		if left := k.list("."); len(left) != 1 {
			k.Fatalf("left %q", left)
		}
		if undisturbed = undisturbed * 19 / 20; k.kills > 100*kills {
			k.Fatal("no kill ever left a checkpoint")
		}
	}
	k.Logf("%d kills, %d of them leaving a checkpoint", k.kills, k.resumed)
}

// finish kills the command at random moments, and starts it again, until it ends by itself.
func (k *killer) finish(patience time.Duration, want string) {
	for ; ; patience = patience * 11 / 10 {
		args := k.command
		if (saved.Dir{Path: k.path("out.checkpoint")}).HoldsRun() {
			if k.resumed++; k.random.IntN(2) == 0 {
				args = []string{"resume", "out.checkpoint"}
			}
		}
		p := k.start(slices.Concat(args,
			[]string{"--threads", strconv.Itoa(1 + k.random.IntN(3))})...)
		select {
		case <-p.ended:
		case <-time.After(time.Duration(k.random.Int64N(int64(patience)))):
			p.Process.Kill()
			<-p.ended
		}
		if p.ProcessState.Exited() {
			k.expect(p, exitDone)
			return
		}
		k.kills++
		// An output is whole from the moment it appears.
		if exists(k.path("out")) && k.result() != want {
			k.Fatalf("kill %d left a wrong output", k.kills)
		}
		if k.command[0] == "ingest" && exists(k.path("out")) {
			k.check(os.RemoveAll(k.path("out"))) // ingest refuses to replace a graph
		}
	}
}

func (k *killer) result() string {
	if k.command[0] != "ingest" {
		return k.read("out")
	}
	k.slm("verify", "out")
	return saved.FingerprintAt(k.path("out"))
}
