#!/usr/bin/env bash
# Shows that arm64, run under qemu, gives the bytes of amd64, and that the arm64 code which
# decides a result holds no fused multiply-add, which would round once where amd64 rounds twice.
# Usage, from the top of the source on amd64 Debian or Ubuntu:
#   scripts/test-arm64.sh SLM-FOR-AMD64 SLM-FOR-ARM64
set -euo pipefail
native=$(realpath "$1")
foreign=$(realpath "$2")
"$(dirname "$0")/need-packages.sh" qemu-user

fail() {
	echo "FAIL: $*" >&2
	exit 1
}

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

for package in moving csr pipeline; do
	"${GO:-go}" tool objdump -s "^github.com/slm/slm/${package}[./]" "$foreign" >"$work/code"
	grep -q FMULD "$work/code" || fail "found no arm64 multiplication in $package, so cannot check it"
	if grep -E '\bFN?M(ADD|SUB)[DS]\b' "$work/code" >&2; then
		fail "$package fuses these products into sums; write each as float64(a*b)"
	fi
done
echo "ok: no fused multiply-add in moving, csr or pipeline"

GOARCH=arm64 "${GO:-go}" test -exec qemu-aarch64 -short ./csr/internal/packed ||
	fail "the arm64 decoder of packed rows fails its tests"

cd "$work"
mkdir amd64 arm64
passed=0

# same OUTPUT ARG... runs slm on both machines, each in its own folder, and compares OUTPUT.
same() {
	local output=$1
	shift
	(cd amd64 && "$native" "$@" --quiet >stdout)
	(cd arm64 && qemu-aarch64 "$foreign" "$@" --quiet >stdout)
	[[ -s amd64/$output || -d amd64/$output ]] || fail "slm $* wrote no $output"
	diff -rq "amd64/$output" "arm64/$output" >&2 || fail "arm64 differs in slm $*"
	echo "ok: slm $*"
	passed=$((passed + 1))
}

same edges.tsv generate --nodes 6000 --edges 40000 --mixing 0.5 --order shuffled -o edges.tsv
# Sevenths are not exact in binary, so that their products round.
awk -v OFS='\t' '{ print $1, $2, (NR * 37 % 101 + 1) / 7 }' amd64/edges.tsv >weighted.tsv
same plain ingest edges.tsv -o plain
same packed ingest edges.tsv --layout packed -o packed
same weighted ingest ../weighted.tsv -o weighted
same directed ingest ../weighted.tsv --directed -o directed

while read -r -a settings; do
	same out.tsv cluster "${settings[@]}" -o out.tsv
	# The scores have every digit, so they also show a difference that moves no node.
	same stdout score "${settings[0]}" out.tsv --json
done <<-'SETTINGS'
	plain --iterations 0
	packed --iterations 2
	plain --algorithm louvain --iterations 2 --resolution 0.7 --min-size 30
	weighted --algorithm louvain-refined --iterations 2
	weighted --algorithm leiden --iterations 3
	weighted --quality cpm --resolution 0.3 --iterations 2
	directed --iterations 2 --resolution 3,1.1
	weighted --starts 3 --iterations 2 --seed 5
	weighted --starts 3 --iterations 1 --evolve --generations 3
SETTINGS
echo "$passed passed, 0 failed"
