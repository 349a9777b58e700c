PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo test studies compiled lint pins clean

demo: $(VENV)/.demo
	@$(BIN)/daaproc demo
	@echo 'Before those, put daaproc on the PATH with: . $(BIN)/activate'

test: compiled
	$(PYTEST) -m 'not study'

studies: compiled
	$(PYTEST) -m study

# The tests start many processes. Under PYTHONDONTWRITEBYTECODE each would compile the source anew.
compiled: $(VENV)/.dev
	@$(BIN)/python -m compileall -q daaproc drivers replay

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pins: $(VENV)/.dev
	$(BIN)/pip install --quiet --upgrade --upgrade-strategy eager --editable '.[all,dev]'
	{ echo '# The versions that CI tests. Rewrite with: make pins'; \
	  $(BIN)/pip freeze --exclude-editable; } > constraints.txt

clean:
	rm -rf $(VENV) build dist .mypy_cache .pytest_cache .ruff_cache .hypothesis

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.demo: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[display]'
	@touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[all,dev]'
	@touch $@ $(VENV)/.demo
