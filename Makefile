PYTHON ?= python3
VENV ?= .venv
PORT ?= 5006
BIN := $(VENV)/bin
READY := $(VENV)/.ready

.PHONY: docs run notebooks test test-all lint bench setup browser

run: setup
	$(BIN)/panel serve apps/explorer.py --address localhost --port $(PORT) --plugins uraviz.ui.routes --show \
		--allow-websocket-origin localhost:$(PORT) --allow-websocket-origin 127.0.0.1:$(PORT)

notebooks: setup
	$(BIN)/jupyter lab notebooks

test: setup browser
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

test-all: setup browser
	$(BIN)/pytest -n 2 --dist loadfile

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# A broken link is an error. The examples are run by tests/test_manual.py.
docs: setup
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --doctree-dir site/.doctrees docs site
	@echo "Open site/index.html"

bench: setup
	$(BIN)/uraviz bench

setup: $(READY)

$(READY): pyproject.toml requirements.lock
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.lock -e .
	touch $@

# Chromium for the browser tests: the system's, else apt's as root, else Playwright's own.
browser: setup
	@command -v chromium >/dev/null || command -v chromium-browser >/dev/null \
	|| { [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -y -qq chromium >/dev/null; } \
	|| $(BIN)/playwright install chromium
