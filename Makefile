PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
INSTALLED := .venv/.installed
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile -c constraints.txt
# On all cores, unlike pip. Where PYTHONDONTWRITEBYTECODE is set, every command would otherwise start seconds late.
BYTECODE := $(BIN)/python -m compileall -qq -j0 -x '/(tests?|pip|setuptools|pygments|fontTools|cuda)/' .venv/lib adversary algorithms search || true

.PHONY: install install-dev demo test test-quick test-slow lint reports check-reports

install: $(INSTALLED)

install-dev: $(INSTALLED)-dev

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(PIP) -e .
	@$(BYTECODE)
	@touch $@

$(INSTALLED)-dev: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(PIP) -e '.[cluster,dev]'
	@$(BYTECODE)
	@touch $(INSTALLED) $@

demo: $(INSTALLED)
	@mkdir -p demo
	$(BIN)/adversary stress examples/my_rules.py:mine --report demo/stress.html --out demo/stress.json
	@echo
	$(BIN)/adversary verify demo/stress.json --rule examples/my_rules.py:mine
	@echo "Open demo/stress.html for the report."

test: $(INSTALLED)-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

test-quick: $(INSTALLED)-dev
	$(BIN)/pytest -m quick -n auto --maxprocesses 4 --dist worksteal

test-slow: $(INSTALLED)-dev
	$(BIN)/pytest -m slow

lint: $(INSTALLED)-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Makes the certificates that are missing, and the docs' figures; `make reports AGAIN=1` makes them all again.
reports: $(INSTALLED)
	$(BIN)/python -m reports.make $(if $(AGAIN),--again)
	$(BIN)/adversary export reports/fleets/2.1.json.xz --out docs/fleets.svg
	$(BIN)/adversary export reports/layers/d1-many.json.xz --out docs/layers-d1.svg
	$(BIN)/adversary export reports/layers/d2-many.json.xz --out docs/layers-d2.svg
	@mkdir -p demo
	$(BIN)/adversary stress examples/my_rules.py:mine --out demo/stress.json
	$(BIN)/adversary export demo/stress.json --rule examples/my_rules.py:mine --part brackets --out docs/brackets.svg

check-reports: $(INSTALLED)
	$(BIN)/python -m reports.make --check
