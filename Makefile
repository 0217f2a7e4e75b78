PYTHON ?= python3
EXAMPLES ?= 100
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check install --quiet
COMPILE := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 \
	--generate-hashes --no-header

.PHONY: install run test lint lint-scripts bench soak fuzz reproduce openapi pin

install: .venv/dev-installed

run: .venv/installed
	@exec $(BIN)/mortgage-pricer serve $(ARGS)

# Compiling first saves each test process from doing so. The fault tests mostly wait, hence three.
test: install
	$(BIN)/mortgage-pricer warm-up
	PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest -n 3 --dist worksteal $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# It needs Node.js 18 or later.
lint-scripts: node_modules/installed
	node_modules/.bin/eslint app/web/static
	node tests/typescript/check.mjs

bench: install
	$(BIN)/python -m benchmarks $(ARGS)

soak: install
	$(BIN)/python -m benchmarks.soak $(ARGS)

fuzz: install
	MORTGAGE_PRICER_TEST_EXAMPLES=$(EXAMPLES) $(BIN)/python -m pytest -n 2 tests/api/test_schema.py $(ARGS)

reproduce: install
	$(BIN)/python -m reproduce

openapi: install
	$(BIN)/mortgage-pricer openapi > openapi/openapi.json
	$(BIN)/mortgage-pricer examples examples
	$(BIN)/python client/generate.py

pin:
	$(COMPILE) -o requirements.txt
	$(COMPILE) --extra dev --constraint requirements.txt --no-annotate -o requirements-dev.txt

.venv/installed: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(PIP) --require-hashes -r requirements.txt
	$(PIP) --no-deps --editable .
	$(BIN)/python -m compileall -q app workers
	@touch $@

node_modules/installed: package.json
	npm install --no-package-lock --no-audit --no-fund --ignore-scripts
	@touch $@

.venv/dev-installed: .venv/installed requirements-dev.txt
	$(PIP) --require-hashes -r requirements-dev.txt
	@touch $@
