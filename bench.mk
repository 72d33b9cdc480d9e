# Benchmarks; docs/benchmarks.md and docs/scale.md have their methods. None runs in CI.

DATA ?= ../shared/data
SEEDS ?= 10
SLOW_SEEDS ?= 3
PLOT ?= build/quality.svg
# Where files are in memory, so that no time goes to waiting for a disk.
MEMORY_DIR ?= $(or $(wildcard /dev/shm),build)
BENCH = build/bench -data '$(DATA)' -only '$(ONLY)' -release '$(RELEASE)' \
	-slow-seeds $(SLOW_SEEDS) $(BENCH_FLAGS)

.PHONY: bench bench-paper bench-evolve bench-fixed bench-recovery bench-scale bench-model \
	bench-idle bench-outputs bench-titles bench-sizes bench-ingest bench-allocations bench-json \
	bench-previous bench-layouts build/bench build/recorder

build/bench: build
	$(GO_BUILD) -o $@ ./cli/internal/bench

build/recorder:
	$(GO_BUILD) -tags urfave_cli_no_docs,model -o $@ ./cli/internal/bench/recorder

bench: build/bench
	$(BENCH) -seeds $(SEEDS) -with '$(WITH)' -gve '$(GVE)' -java '$(JAVA_SLM)' -plot '$(PLOT)' peers

bench-paper bench-evolve bench-fixed bench-recovery bench-scale: bench-%: build/bench
	$(BENCH) $*

bench-model: build/bench build/recorder
	$(BENCH) -work '$(MEMORY_DIR)' -graph '$(GRAPH)' model

bench-outputs bench-titles bench-sizes bench-ingest bench-previous bench-layouts: bench-%: build/bench
	$(BENCH) $*

bench-idle: build/bench
	$(BENCH) -work '$(MEMORY_DIR)' idle

bench-allocations:
	$(GO) test ./pipeline -run '^$$' -bench LaterIterations -benchtime 1x

bench-json:
	$(GO) test ./ingest -run '^$$' -bench JSONLines -benchtime 3x
