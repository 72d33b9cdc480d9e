#!/usr/bin/env bash
# Tests "slm slurm" against a real Slurm: a controller and two nodes on the
# loopback interface of a private network namespace, with their own munge key.
# Usage, as root on Debian or Ubuntu: scripts/test-slurm.sh PATH-TO-SLM
set -euo pipefail
slm=$(realpath "$1")
root=$(realpath "$(dirname "$0")/..")

if [[ ${2:-} != inside ]]; then
	"$(dirname "$0")/need-packages.sh" slurmctld slurmd slurm-client munge iproute2 util-linux
	exec unshare --net "$0" "$slm" inside
fi

work=$(mktemp -d)
daemons=()
export SLURM_CONF=$work/slurm.conf

stop_cluster() {
	local status=$?
	if ((status != 0)); then
		tail -n 15 "$work"/*.log "$work"/data/*/*.slurm/logs/* >&2 || true
		timeout 5 squeue --states=all >&2 || true
	fi
	timeout 5 scancel --partition=main 2>/dev/null || true
	kill "${daemons[@]}" 2>/dev/null || true
	wait
	rm -rf "$work"
	exit $status
}
trap stop_cluster EXIT

fail() {
	echo "FAIL: $*" >&2
	exit 1
}

# await WHAT COMMAND... repeats the command until it succeeds.
await() {
	local what=$1 deadline=$((SECONDS + 180))
	shift
	until "$@"; do
		((SECONDS < deadline)) || fail "gave up waiting for $what"
		sleep 0.1
	done
}

start_cluster() {
	ip link set lo up
	ip address add 127.0.0.2/8 dev lo # without a second address, getaddrinfo resolves nothing
	chmod 755 "$work"
	mkdir "$work"/{state,spool-n1,spool-n2}
	(umask 077 && head -c 128 /dev/urandom >"$work/munge.key")
	munged --foreground --force --key-file="$work/munge.key" --socket="$work/munge.socket" \
		--pid-file="$work/munge.pid" --seed-file="$work/munge.seed" >"$work/munge.log" 2>&1 &
	daemons+=($!)
	await munge test -S "$work/munge.socket"

	# cred_expire is also how long a requeued job must wait.
	cat >"$SLURM_CONF" <<-CONF
		ClusterName=test
		SlurmctldHost=$(hostname -s)(127.0.0.1)
		SlurmUser=root
		AuthInfo=socket=$work/munge.socket,cred_expire=5
		StateSaveLocation=$work/state
		SlurmdSpoolDir=$work/spool-%n
		SlurmctldPidFile=$work/slurmctld.pid
		SlurmdPidFile=$work/slurmd-%n.pid
		ProctrackType=proctrack/linuxproc
		TaskPlugin=task/none
		MpiDefault=none
		MailProg=/bin/true
		SlurmdParameters=config_overrides
		SelectType=select/cons_tres
		SelectTypeParameters=CR_CPU_Memory
		SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
		ReturnToService=2
		MaxArraySize=4
		NodeName=n1 NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 Port=17001 CPUs=1 RealMemory=4096
		NodeName=n2 NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 Port=17002 CPUs=1 RealMemory=4096
		PartitionName=main Nodes=n1,n2 Default=YES MaxTime=60 State=UP
	CONF
	slurmctld -D >"$work/slurmctld.log" 2>&1 &
	daemons+=($!)
	for node in n1 n2; do
		slurmd -D -N $node >"$work/slurmd-$node.log" 2>&1 &
		daemons+=($!)
	done
	await "two idle nodes" nodes_idle
}

nodes_idle() { [[ $(sinfo --noheader --Node --format=%t 2>/dev/null | grep -cx idle) == 2 ]]; }
queue_empty() { [[ -z $(squeue --noheader) ]]; }
state_is() { "$slm" info "$1" | grep -E "^Slurm run +$2\$" >/dev/null; }
has_saved() { "$slm" info "$1" >/dev/null 2>&1; }
job_of() { sed -n "s/^Submitted job \([0-9]*\): [0-9]* $1s\?\$/\1/p" submitted; }
submit() { "$slm" slurm --quiet "$@" | tee submitted; }

# same FILE FLAG... compares a result with that of slm cluster.
same() {
	local file=$1
	shift
	"$slm" cluster --quiet graph "$@" | cmp - "$file" || fail "$file differs from slm cluster $*"
}

passed=0
pass() {
	echo "ok after ${SECONDS}s: $*"
	passed=$((passed + 1))
}

start_cluster
awkward="$work/data/it's \"a\" \$dir 100%a %% %j"
mkdir -p "$awkward"
cd "$awkward"
"$slm" generate --quiet --nodes 100000 --edges 1000000 --mixing 0.5 | "$slm" ingest --quiet - -o graph

# The last task of an array has the array's own job id, so it is the one to interrupt.
settings=(--starts 3 --iterations 30 --seed 7)
submit graph "${settings[@]}" --checkpoint-every 50ms -o best.tsv -- --time=30 --comment='two words'
starts=$(job_of start)
scontrol show job "${starts}_0" | grep -E 'Comment=two words' >/dev/null || fail "an sbatch option was lost"
[[ -z $(submit graph "${settings[@]}" --checkpoint-every 50ms -o best.tsv) ]] || fail "queued tasks were submitted again"
await "the last start to save" has_saved best.tsv.slurm/runs/start-2
scancel --batch --signal=USR1 "${starts}_2"
await "the run" queue_empty
state_is best.tsv.slurm finished || fail "the run did not finish"
grep -q requeueing best.tsv.slurm/logs/start-2.log || fail "the task was not interrupted"
scontrol show job "${starts}_2" | grep Restarts=1 >/dev/null || fail "the task was not requeued"
scontrol show job "${starts}_0" | grep Restarts=0 >/dev/null || fail "another task was requeued with it"
for node in n1 n2; do
	grep -q " on $node:" best.tsv.slurm/logs/start-*.log || fail "no task ran on $node"
done
same best.tsv "${settings[@]}"
"$slm" verify --quiet best.tsv.slurm
pass "three starts on two nodes, one interrupted and requeued"

# Held tasks stay in the queue while one is cancelled and submitted again.
settings=(--starts 2 --iterations 2 --evolve --generations 2)
submit graph "${settings[@]}" --resolution 1,2 -o each.tsv -- --hold
held=$(job_of start)
scancel "${held}_1"
submit graph "${settings[@]}" --resolution 1,2 -o each.tsv -- --mem-per-cpu=1G
grep -qx 'Submitted job [0-9]*: 1 start' submitted || fail "more than the cancelled task was submitted"
state_is each.tsv.slurm running || fail "slm info does not show the queue"
scontrol release "${held}_0,${held}_2,${held}_3"
await "the run" queue_empty
for resolution in 1 2; do
	same each-r$resolution.tsv "${settings[@]}" --resolution $resolution
done
[[ -z $(submit graph "${settings[@]}" --resolution 1,2 -o each.tsv) ]] || fail "a finished run was submitted again"
pass "two resolutions recombined, one task cancelled and submitted again"

# Six starts do not fit one array. The variable is that of a job which submits another.
mkdir "$work/data/back\\slash %a"
cd "$work/data/back\\slash %a"
ln -s "$awkward/graph" graph
settings=(--starts 6 --iterations 1)
SLURM_MEM_PER_NODE=1 submit graph "${settings[@]}" --at-once 2 -o six.tsv -- --mem-per-cpu=1G --hold
{ read -r first && read -r second; } < <(job_of start)
"$slm" info six.tsv.slurm | grep -E "start 6 +pending as job ${second}_1" >/dev/null ||
	fail "slm info does not find a task of the second array"
scontrol release "$first,$second,$(job_of result)"
await "the run" queue_empty
same six.tsv "${settings[@]}"
for index in 0 5; do
	grep -q "^Start $((index + 1)) is finished" six.tsv.slurm/logs/start-$index.log ||
		fail "start-$index.log is not that task's log"
done
pass "more starts than MaxArraySize, under a backslash, submitted from a job"

mkdir "$work/data/manual"
cd "$work/data/manual"
awk '/^```/ { inside = /^```sh/; next } inside' "$root/docs/slurm.md" >commands
PATH=$(dirname "$slm"):$PATH sh -e commands >"$work/manual.log" 2>&1 || fail "a command of docs/slurm.md failed"
await "the run" queue_empty
state_is best.tsv.slurm finished || fail "the run of docs/slurm.md did not finish"
pass "the commands of docs/slurm.md"

echo "$passed passed, 0 failed"
