# Each target first installs what it needs into .venv. PYTHON names the interpreter: 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
TABLES := $(addprefix table,5 6 7 8 9 10 11 12)
AUTO_PARTS := planted million random-p classes threshold jobs

# These values reach the commands as environment variables, so that the shell never reads a user's text as code.
export PROFILE SOLVERS JOBS BUDGET
RUN_OPTIONS = $(if $(PROFILE),--profile "$$PROFILE") $(if $(SOLVERS),--solvers "$$SOLVERS") $(if $(JOBS),--jobs "$$JOBS")
BUDGET_OPTION = $(if $(BUDGET),--budget "$$BUDGET")

.PHONY: help tune claims claims-page reproduce $(TABLES) figures all auto auto_large ablation bench test lint schema setup
.NOTPARALLEL:  # two experiments at once would disturb each other's times

help:
	@echo 'make claims               test the seven claims of the paper, in about 14 CPU-hours; takes JOBS and PROFILE=smoke'
	@echo 'make claims-page          write evidence/claims.html from our runs, which are kept in the repository'
	@echo 'make reproduce            all tables and figures, with an overview in results/index.html; they share a BUDGET'
	@echo 'make table5 ... table12   run one table of the paper, into results/'
	@echo 'make figures              the case study: Figures 1-8, Tables 1 and 2'
	@echo 'make all                  like reproduce, but without the overview, and each table gets the whole BUDGET'
	@echo 'make auto, auto_large     auto against the tuned parameters and complete solvers'
	@echo 'make ablation             measure the separate effects of the two rules of SelectNTS and of its parameter cb'
	@echo '    PROFILE=smoke|quick|paper   default: quick, a few minutes per table; see docs/paper.md'
	@echo '    BUDGET=90min                run as much of the paper profile as fits in this wall time'
	@echo '    SOLVERS=a,b                 default: all that the table names'
	@echo '    JOBS=n                      default: one for each core'
	@echo "make tune                 tune SelectNTS's beta and gamma for ten minutes, or for BUDGET"
	@echo 'make bench                measure the speed of our solvers, of the C solvers on PATH, and of the harness'
	@echo 'make test                 the tests'
	@echo 'make lint                 ruff, mypy and the layers of imports'
	@echo 'make schema               write configs/schema.json again'
	@echo 'make setup                only install, with the command at $(BIN)/selectnts'

$(TABLES) auto auto_large ablation: .venv/.installed
	$(BIN)/selectnts run $@ $(RUN_OPTIONS) $(BUDGET_OPTION)

tune: .venv/.installed-tune
	$(BIN)/selectnts tune tune $(RUN_OPTIONS) --budget "$${BUDGET:-10min}"

claims: .venv/.installed
	$(BIN)/selectnts claims $(RUN_OPTIONS)

claims-page: .venv/.installed
	$(BIN)/selectnts claims --page-only --out evidence

reproduce: .venv/.installed
	$(BIN)/selectnts reproduce $(RUN_OPTIONS) $(BUDGET_OPTION)

figures: .venv/.installed
	$(BIN)/selectnts run case_study $(RUN_OPTIONS)

all: $(TABLES) figures

bench: .venv/.installed
	$(BIN)/python -m benchmarks.speed results/bench
	$(BIN)/python -m benchmarks.startup results/bench
	$(BIN)/python -m benchmarks.competitors results/bench
	$(BIN)/python -m benchmarks.heuristics results/bench
	rm -f $(AUTO_PARTS:%=results/bench/auto_%.csv)  # otherwise the benchmark would reuse these older results
	$(BIN)/python -m benchmarks.auto results/bench $(AUTO_PARTS)
	$(BIN)/python -m benchmarks.scale results/bench

test: .venv/.installed-dev
	$(BIN)/pytest --numprocesses 2 --dist worksteal

lint: .venv/.installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

schema: .venv/.installed
	$(BIN)/python -c 'import runners._config as c; (c.SHIPPED / "schema.json").write_text(c.json_schema())'

setup: .venv/.installed

.venv/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.installed-tune: .venv/.installed
	$(BIN)/pip install --quiet --editable '.[tune]'
	@touch $@

.venv/.installed-dev: .venv/.installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@
