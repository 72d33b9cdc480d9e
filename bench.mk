# Benchmarks; docs/benchmarks.md and docs/scale.md have their methods. None runs in CI.

DATA ?= ../shared/data
BENCH = build/bench -data '$(DATA)' -only '$(ONLY)' $(BENCH_FLAGS)

.PHONY: bench bench-paper bench-evolve bench-fixed bench-recovery bench-scale bench-allocations build/bench
.PHONY: bench-model build/recorder

build/bench: build
	$(GO_BUILD) -o $@ ./cli/internal/bench

bench: build/bench
	$(BENCH) -gve '$(GVE)' -java '$(JAVA_SLM)' peers

bench-paper bench-evolve bench-fixed bench-recovery bench-scale: bench-%: build/bench
	$(BENCH) $*

build/recorder:
	$(GO_BUILD) -tags urfave_cli_no_docs,model -o $@ ./cli/internal/bench/recorder

bench-model: build/bench build/recorder
	$(BENCH) -graph '$(GRAPH)' model

bench-allocations:
	$(GO) test ./pipeline -run '^$$' -bench LaterIterations -benchtime 1x
