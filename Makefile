# build, demo and test need only Go and make.

GO ?= go
PREFIX ?= /usr/local
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64
STATICCHECK := honnef.co/go/tools/cmd/staticcheck@v0.8.2
# One set of build flags lets all targets share compiled packages.
export CGO_ENABLED := 0
export GOFLAGS += -trimpath
GO_BUILD = $(GO) build -buildvcs=false -tags urfave_cli_no_docs -ldflags '-X github.com/slm/slm/cli.release=$(VERSION)'

.PHONY: build demo test hyparquet race lint docs share install uninstall dist test-kills test-slurm test-arm64 test-install clean

build:
	$(GO_BUILD) -o bin/slm ./cli/slm

demo: build
	rm -rf build/demo
	mkdir -p build/demo
	bin/slm generate --quiet --nodes 100k --edges 1M --names hosts -o build/demo/crawl.tsv
	bin/slm ingest build/demo/crawl.tsv -o build/demo/crawl.slm
	bin/slm cluster build/demo/crawl.slm -o build/demo/communities.tsv --summary build/demo/run.json
	bin/slm report --quiet build/demo/crawl.slm build/demo/communities.tsv --summary build/demo/run.json \
		-o build/demo/report.html --table build/demo/largest.tsv --top 10
	@printf '\nThe largest communities: number, nodes and best-connected members\n'
	@sed 1d build/demo/largest.tsv | cut -f 1,2,8,9
	@printf '\nOpen build/demo/report.html in a browser for more.\n'

test:
	$(GO) test ./...
	$(GO) test -tags model ./storage/schedule

# A Parquet reader that shares no code with slm. The tests that use it skip without it.
hyparquet:
	npm install --silent --no-save --no-audit --ignore-scripts --prefix build hyparquet@1.35.0

# The race detector needs a C compiler. It skips some slow tests of formats, failures and options,
# whose threads the other tests run too.
SLOW_UNDER_RACE := RowsAsTools|TablesAsShells|PublishedCrawl|RandomKills|EachWriteSync|ExtendingEquals|FixedGroupsStay
SLOW_UNDER_RACE := $(SLOW_UNDER_RACE)|AHubLarger|GuaranteesOnTheParallel|FollowingKeepsLabels
race:
	CGO_ENABLED=1 $(GO) test -race -short -skip '$(SLOW_UNDER_RACE)' ./storage/... ./csr/... ./moving/... ./pipeline/... ./ingest/... ./cli/internal/generate ./cli/internal/progress

lint:
	@unformatted=$$("$$($(GO) env GOROOT)/bin/gofmt" -l cli csr ingest moving pipeline storage) || exit 1; \
		test -z "$$unformatted" || { echo "not formatted by gofmt:"; echo "$$unformatted"; exit 1; }
	$(GO) build ./...
	$(GO) vet ./...
	$(GO) vet -tags model ./cli/internal/bench/recorder
	$(GO) run $(STATICCHECK) ./...

docs: build
	bin/slm manual --markdown > docs/commands.md

# The man page and completions, laid out as they are under a prefix.
SHARED := man/man1/slm.1 bash-completion/completions/slm zsh/site-functions/_slm fish/vendor_completions.d/slm.fish
share: build
	mkdir -p $(addprefix build/share/,$(dir $(SHARED)))
	bin/slm manual > build/share/man/man1/slm.1
	bin/slm completion bash > build/share/bash-completion/completions/slm
	bin/slm completion zsh > build/share/zsh/site-functions/_slm
	bin/slm completion fish > build/share/fish/vendor_completions.d/slm.fish

install: share
	mkdir -p "$(DESTDIR)$(PREFIX)/bin"
	install -m 755 bin/slm "$(DESTDIR)$(PREFIX)/bin/slm"
	for file in $(SHARED); do \
		mkdir -p "$(DESTDIR)$(PREFIX)/share/$${file%/*}" && \
		install -m 644 build/share/$$file "$(DESTDIR)$(PREFIX)/share/$$file" || exit 1; \
	done

uninstall:
	rm -f "$(DESTDIR)$(PREFIX)/bin/slm" $(foreach file,$(SHARED),"$(DESTDIR)$(PREFIX)/share/$(file)")

dist: share
	rm -rf dist build/dist
	mkdir -p dist
	set -e; for platform in $(PLATFORMS); do \
		name=slm-$(VERSION)-$${platform%/*}-$${platform#*/}; \
		GOOS=$${platform%/*} GOARCH=$${platform#*/} $(GO_BUILD) -o build/dist/$$name/bin/slm ./cli/slm; \
		cp -R build/share build/dist/$$name/; \
		mkdir -p build/dist/$$name/share/doc/slm; \
		cp -R README.md docs build/dist/$$name/share/doc/slm/; \
		GO=$(GO) scripts/notices.sh > build/dist/$$name/share/doc/slm/NOTICES; \
		tar -C build/dist -czf dist/$$name.tar.gz $$name; \
	done
	cd dist && $$(command -v sha256sum || echo shasum -a 256) *.tar.gz > SHA256SUMS

# 1,000 random kills, and a full file system. Linux only: it mounts a tmpfs in a namespace of its own.
test-kills:
	SLM_TEST_KILLS=1000 $(GO) test ./cli -count=1 -v -timeout 30m -run 'TestRandomKills'
	SLM_TEST_MOUNT=1 unshare --map-root-user --mount $(GO) test ./cli -count=1 -v -run 'TestFullFileSystem'

# Debian or Ubuntu, as root: installs Slurm if need be, and runs two nodes in a network namespace.
test-slurm: build
	scripts/test-slurm.sh bin/slm

# Debian or Ubuntu on amd64: installs qemu if need be, and compares arm64's results with amd64's.
test-arm64: build
	GOARCH=arm64 $(GO_BUILD) -o build/arm64/slm ./cli/slm
	GO=$(GO) scripts/test-arm64.sh bin/slm build/arm64/slm

# The archive, a clone, "go install" and an importing module, all from the last commit.
test-install:
	scripts/test-install.sh

clean:
	rm -rf bin build dist

-include bench.mk
