PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
LOWEST := $(CURDIR)/.venv/lowest
RUST := Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)

export VIRTUAL_ENV := $(CURDIR)/.venv
# Tests start many interpreters, which should not each compile the packages again.
unexport PYTHONDONTWRITEBYTECODE
export PYO3_PYTHON := $(BIN)/python

# Runs a set-up command, and shows its output only if it fails.
QUIETLY = @sh -c 'log=$$("$$@" 2>&1) || { status=$$?; printf "%s\n" "$$*" "$$log" >&2; exit $$status; }' sh

.PHONY: demo test test-rust test-python test-lowest test-sdist lint bench-setup

demo: .venv/.built
	@mkdir -p out
	@set -e; for run in \
	    "single_machine lex:tardy_jobs,max_earliness" \
	    "parallel_machines makespan" \
	    "flow_shop weighted:makespan=0.5,total_tardiness=0.25,total_earliness=0.25" \
	    "open_shop makespan" \
	    "batch_machines total_tardiness" \
	    "job_shop total_tardiness"; do \
	    set -- $$run; echo; \
	    "$(BIN)/shopwright" solve examples/$$1.json --objective $$2 --time-limit 1 \
	        --output out/$$1.json --gantt out/$$1.png; \
	done

test: test-rust test-python

test-rust:
	cargo test --locked --quiet --package shopwright-core

test-python: .venv/.built .venv/.group-test
	"$(BIN)/pytest" --quiet --numprocesses=2

# The extension is built into python/, so a second environment needs only the libraries.
test-lowest: .venv/.built .venv/.lowest
	PYTHONPATH="$(CURDIR)/python" "$(LOWEST)/bin/python" -m pytest --quiet -p no:cacheprovider \
	    --disable-warnings tests/cli/test_libraries.py \
	    tests/experiments/test_cluster.py::test_a_paused_worker_ends_its_run_and_holds_up_no_other

test-sdist: .venv/.created
	@rm -rf target/sdist
	$(QUIETLY) "$(BIN)/maturin" sdist --out target/sdist
	tar -xzf target/sdist/*.tar.gz -C target/sdist --strip-components=1
	cargo metadata --locked --quiet --format-version 1 --manifest-path target/sdist/Cargo.toml >/dev/null

lint: .venv/.built .venv/.group-test .venv/.group-lint
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/lint-imports" --no-cache
	cargo fmt --all --check
	cargo clippy --locked --quiet --workspace --all-targets -- -D warnings
	"$(BIN)/mypy" --strict
	"$(BIN)/python" -m mypy.stubtest --ignore-missing-stub shopwright._native

bench-setup: .venv/.built .venv/.group-bench

.venv/.created:
	@echo "Creating .venv"
	$(QUIETLY) $(PYTHON) -m venv .venv
	$(QUIETLY) "$(BIN)/python" -m pip install "pip>=25.1" "maturin>=1.9.4,<2"
	@touch $@

.venv/.built: .venv/.created pyproject.toml $(RUST)
	@echo "Building Shopwright, which takes a few minutes the first time"
	$(QUIETLY) "$(BIN)/maturin" develop --release --locked --extras all
	@touch $@

.venv/.group-%: .venv/.created pyproject.toml
	@echo "Installing the $* tools"
	$(QUIETLY) "$(BIN)/python" -m pip install --no-compile --group $*
	@touch $@

.venv/.lowest: .venv/.group-test
	@echo "Installing the lowest versions that pyproject.toml allows"
	$(QUIETLY) "$(BIN)/uv" venv --clear --python "$(BIN)/python" "$(LOWEST)"
	$(QUIETLY) "$(BIN)/uv" pip install --python "$(LOWEST)" --resolution lowest-direct \
	    --requirements pyproject.toml --extra all
	$(QUIETLY) "$(BIN)/uv" pip install --python "$(LOWEST)" pytest hypothesis
	@touch $@
