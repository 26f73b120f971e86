PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
INSTALLED := .venv/.installed
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile -c constraints.txt
# On all cores, unlike pip. Where PYTHONDONTWRITEBYTECODE is set, every command would otherwise start seconds late.
BYTECODE := $(BIN)/python -m compileall -qq -j0 -x '/(tests?|pip|setuptools|pygments|fontTools|cuda)/' .venv/lib adversary algorithms search || true

.PHONY: install demo test test-slow lint reports check-reports

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(PIP) -e .
	@$(BYTECODE)
	@touch $@

$(INSTALLED)-dev: $(INSTALLED)
	$(PIP) -e '.[cluster,dev]'
	@$(BYTECODE)
	@touch $@

demo: $(INSTALLED)
	@mkdir -p demo
	$(BIN)/adversary attack max -m 4 -d 2 --grid 4 --out demo/witness.json
	$(BIN)/adversary verify demo/witness.json
	@echo
	$(BIN)/adversary bound -m 3 -d 2 --grid 12 --out demo/strategy.json
	$(BIN)/adversary verify demo/strategy.json
	@echo
	$(BIN)/adversary stress examples/my_rules.py:mine --against max --against balance --against first-fit \
		--seconds 15 --report demo/stress.html
	@echo "Open demo/stress.html for the report."

test: $(INSTALLED)-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

test-slow: $(INSTALLED)-dev
	$(BIN)/pytest -m slow

lint: $(INSTALLED)-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Makes the certificates that are missing; `make reports AGAIN=1` makes them all again.
reports: $(INSTALLED)
	$(BIN)/python -m reports.make $(if $(AGAIN),--again)

check-reports: $(INSTALLED)
	$(BIN)/python -m reports.make --check
