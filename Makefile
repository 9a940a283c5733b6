PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNELS := $(wildcard varsel/_core/*.pyx varsel/_core/*.pxd)

.PHONY: demo test lint bench dist clean

demo: $(VENV)/.demo
	$(BIN)/python examples/demo.py

test: $(VENV)/.dev
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist loadgroup

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(KERNELS)
	$(BIN)/mypy

bench: $(VENV)/.bench
	$(BIN)/python -m bench.paths
	$(BIN)/python -m bench.resampling
	$(BIN)/python -m bench.methods
	$(BIN)/python -m bench.visa
	$(BIN)/python -m bench.scale
	$(BIN)/python -m bench.interrupts
	$(BIN)/python -m bench.selection
	$(BIN)/python -m bench.visa_study
	$(BIN)/python -m bench.solar_examples

dist: $(VENV)/.dev
	$(BIN)/python -m build

clean:
	rm -rf $(VENV) build dist varsel.egg-info varsel/_core/*.so

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# One stamp for each extra, so that each target compiles the kernels once.
$(VENV)/.demo $(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@
