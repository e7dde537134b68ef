PREFIX ?= /usr/local
# FEATURES=--no-default-features builds all but the tools that read BAM.
FEATURES ?=
CARGO ?= cargo
PYTHON ?= python3
TARGET := $(or $(CARGO_TARGET_DIR),target)
BIN := $(TARGET)/$(if $(CARGO_BUILD_TARGET),$(CARGO_BUILD_TARGET)/)release
DIST = gxf-tools-$(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)-$(shell uname -sm | tr ' A-Z' '-a-z')
NEED_BAM := splice-match splice-collapse splice-count splice-discover
WITHOUT_BAM := $(findstring --no-default-features,$(FEATURES))
TOOLS := $(filter-out $(if $(WITHOUT_BAM),$(NEED_BAM)),$(basename $(notdir $(wildcard src/bin/*.rs))))
ROOT = $(DESTDIR)$(PREFIX)
SHELL := bash
.SHELLFLAGS := -e -o pipefail -c

.PHONY: build demo test lint man install dist bench scaling accuracy

build:
	$(CARGO) build --release --locked $(FEATURES)

demo: build
	$(BIN)/gxf-filter 'field feature == exon' examples/genes.gtf | $(BIN)/gxf-select 'seqname,start,end,attr gene_name'
	$(if $(WITHOUT_BAM),,$(BIN)/splice-match -a examples/genes.gtf --counts transcript examples/reads/control_rep1.sam)

test:
	$(CARGO) test --locked $(FEATURES)

lint:
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets -- -D warnings
	$(CARGO) clippy --locked --all-targets --no-default-features -- -D warnings
	rustfmt --check --edition 2024 fuzz/src/*.rs fuzz/targets/*.rs
	@# A second package would break `cargo install --git`.
	test -z "$$(git ls-files '*/Cargo.toml')"
	@# Rust and a C compiler must be enough. With stock-zlib, libz-sys never runs cmake.
	test -z "$$($(CARGO) tree --locked --prefix none | grep -E '^(bindgen|clang-sys) ')"
	test "$$($(CARGO) tree --locked --invert cmake --depth 1 --prefix none | cut -d' ' -f1 | xargs)" = "cmake libz-sys"
	test -n "$$($(CARGO) tree --locked --prefix none --format '{p} {f}' | grep '^libz-sys .*stock-zlib')"
	@# These two would add a quarter to the build. docs/architecture.md says how the lock file keeps them out.
	test -z "$$($(CARGO) tree --locked --prefix none | grep -E '^(write-fonts|icu_normalizer) ')"
	ruff check .
	ruff format --check .
	mypy --strict bench

# Rewrites each man page's OPTIONS section from its tool's flag table.
man:
	UPDATE_MAN=1 $(CARGO) test --locked man_pages

install: build
	install -d "$(ROOT)"/{bin,share/{man/man{1,7},bash-completion/completions,zsh/site-functions,fish/vendor_completions.d}}
	install -m 644 man/*.7 "$(ROOT)/share/man/man7"
	for tool in $(TOOLS); do \
	    install "$(BIN)/$$tool" "$(ROOT)/bin"; \
	    install -m 644 "man/$$tool.1" "$(ROOT)/share/man/man1"; \
	    "$(BIN)/$$tool" --generate bash > "$(ROOT)/share/bash-completion/completions/$$tool"; \
	    "$(BIN)/$$tool" --generate zsh > "$(ROOT)/share/zsh/site-functions/_$$tool"; \
	    "$(BIN)/$$tool" --generate fish > "$(ROOT)/share/fish/vendor_completions.d/$$tool.fish"; \
	done

# An archive that needs no Rust: unpack it, and put its bin/ on the PATH.
dist: build
	rm -rf "$(TARGET)/dist"
	$(MAKE) install DESTDIR= PREFIX="$(TARGET)/dist/$(DIST)"
	strip "$(TARGET)/dist/$(DIST)"/bin/*
	cp -R LICENSE README.md docs examples "$(TARGET)/dist/$(DIST)"
	tar -C "$(TARGET)/dist" -czf "$(TARGET)/dist/$(DIST).tar.gz" "$(DIST)"
	@echo "$(TARGET)/dist/$(DIST).tar.gz"

bench: build
	@test -d "$(INPUTS)" || { echo "usage: make bench INPUTS=FOLDER [ONLY='words in job names']" >&2; exit 2; }
	$(PYTHON) bench/run.py --bin "$(BIN)" "$(INPUTS)" $(ONLY)
	@test -n "$(ONLY)" || { echo; $(MAKE) -s scaling; }

scaling: build
	$(PYTHON) bench/scaling.py --bin "$(BIN)" $(ONLY)

SHARED ?= ../shared
SETS ?= $(TARGET)/accuracy
accuracy: build
	PATH="$(abspath $(BIN)):$$PATH" $(PYTHON) bench/accuracy.py "$(SHARED)" "$(SETS)"
