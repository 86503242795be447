# Every target sets up what it needs in .venv, and recompiles when the Rust sources have changed.

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
CORE := $(VENV)/.core
TOOLS := $(VENV)/.tools
# PyTorch has an environment of its own, so that every other target runs without it.
TORCH := $(VENV)/torch
WITH_TORCH := PYTHONPATH="$$(echo "$(CURDIR)"/$(TORCH)/lib/python*/site-packages)"
# So has the site, which reads the sources and needs no compiled core.
DOCS := $(VENV)/docs
# Folders are listed too, so that removing a file counts as a change.
RUST := Cargo.toml Cargo.lock $(shell find rust/core rust/bindings) \
	migrations/env.py $(wildcard migrations/versions/*.py)
FUZZ := --manifest-path rust/fuzz/Cargo.toml
FUZZ_SECONDS ?= 300
BENCH ?= against_peers targets
WHEELS ?= target/wheels

# maturin and PyO3 find their Python through these.
export VIRTUAL_ENV := $(CURDIR)/$(VENV)
export PYO3_PYTHON := $(CURDIR)/$(BIN)/python

.PHONY: demo develop wheel test test-torch lint docs format fuzz bench clean

# Each command is a process of its own, so all but the first load what it stored.
demo: $(CORE)
	$(BIN)/liveedge build examples/karate.edges -p 0.1 --store demo.db --name karate --overwrite
	$(BIN)/liveedge spread karate --store demo.db --seeds 1
	$(BIN)/liveedge update karate --store demo.db -p 0.2 --note "twice as likely"
	$(BIN)/liveedge spread karate --store demo.db --seeds 1
	$(BIN)/liveedge gradient karate --store demo.db --seeds 1 --by edge --top 3

develop: $(CORE) $(TOOLS)

# PyO3 is compiled again if it sees another environment, so this runs in that of `maturin develop`.
wheel: $(CORE)
	$(BIN)/maturin build --release --locked --out "$(WHEELS)"

test: develop
	cargo test --locked --workspace
	$(BIN)/pytest -n auto

# The import fails if PyTorch is broken, where the tests would only be skipped.
test-torch: develop $(TORCH)/.installed
	$(WITH_TORCH) $(BIN)/python -c "import liveedge.torch"
	$(WITH_TORCH) $(BIN)/pytest tests/test_torch.py tests/test_without_torch.py tests/test_docs.py \
		tests/test_guides.py -k "torch or docstrings"
	$(WITH_TORCH) $(BIN)/mypy --cache-dir $(TORCH)/.mypy_cache

lint: develop
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- --deny warnings
	cargo fmt $(FUZZ) --check
	cargo clippy $(FUZZ) --locked --target-dir target -- --deny warnings
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/mypy
	$(BIN)/stubtest liveedge._core

# A broken link or anchor fails. To read the result: python3 -m http.server -b 127.0.0.1 -d site
docs: $(DOCS)/.installed
	PATH="$(CURDIR)/$(DOCS)/bin:$$PATH" PYTHONPATH=docs/.build zensical build --clean --strict

format: $(TOOLS)
	cargo fmt --all
	cargo fmt $(FUZZ)
	$(BIN)/ruff check --fix-only
	$(BIN)/ruff format

# Stable Rust has no sanitizer. The target checks its own allocations.
fuzz:
	cargo fuzz --version || cargo install --locked cargo-fuzz
	cargo fuzz run --fuzz-dir rust/fuzz --target-dir target/fuzz --sanitizer none --debug-assertions \
		decoder -- -max_len=512 -max_total_time=$(FUZZ_SECONDS)

bench: $(CORE)
	$(BIN)/python -m pip install --quiet --group bench
	set -e; for script in $(BENCH); do $(BIN)/python benchmarks/$$script.py; echo; done

clean:
	rm -rf $(VENV) target site .cache demo.db python/liveedge/_core.*.so python/liveedge/_migrations

$(VENV)/.maturin: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet "pip>=25.1"
	$(BIN)/python -m pip install --quiet --group build
	touch $@

$(CORE): $(VENV)/.maturin $(RUST)
	$(BIN)/maturin develop --release --locked
	touch $@

# After the core, so that under `make -j` two pips never write to the environment at once.
$(TOOLS): $(VENV)/.maturin | $(CORE)
	$(BIN)/python -m pip install --quiet --group test --group lint
	touch $@

$(TORCH)/.installed: $(VENV)/.maturin | $(TOOLS)
	$(BIN)/python -m venv --without-pip $(TORCH)
	$(BIN)/python -m pip --python $(TORCH) install --quiet --no-compile --group torch
	touch $@

$(DOCS)/.installed: pyproject.toml
	$(PYTHON) -m venv $(DOCS)
	$(DOCS)/bin/python -m pip install --quiet "pip>=25.1"
	$(DOCS)/bin/python -m pip install --quiet --group docs
	touch $@
