PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
RUST := Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)

export VIRTUAL_ENV := $(CURDIR)/.venv
# Tests start many interpreters, which should not each compile the packages again.
unexport PYTHONDONTWRITEBYTECODE
export PYO3_PYTHON := $(BIN)/python

# Runs a set-up command, and shows its output only if it fails.
QUIETLY = @sh -c 'log=$$("$$@" 2>&1) || { status=$$?; printf "%s\n" "$$*" "$$log" >&2; exit $$status; }' sh

.PHONY: demo test lint bench-setup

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

test: .venv/.built .venv/.group-test
	cargo test --locked --quiet --package shopwright-core
	"$(BIN)/pytest" --quiet --numprocesses=2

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
