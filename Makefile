PYTHON ?= python3
VENV ?= .venv
DIST ?= dist
PACKAGE ?= -e .
DATA_OPTION := $(if $(DATA),--data "$(DATA)")
BIN := $(VENV)/bin
ON_MKL := $(filter mkl,$(BLAS))
RUN := $(BIN)/python$(if $(ON_MKL), -m bench.mkl)
KERNELS := $(shell find varsel/_core -name '*.pyx' -o -name '*.pxd')

.PHONY: demo test test-oldest test-mkl lint docs peers bench dist wheel clean

demo: $(VENV)/.demo
	$(BIN)/python examples/demo.py

test: $(VENV)/.tools $(VENV)/.dev $(if $(ON_MKL),$(VENV)/.mkl)
	$(RUN) -m pytest -q -n auto --maxprocesses 4 --dist loadgroup

test-oldest:
	PIP_OPTIONS="-c .ci/oldest.txt" $(MAKE) test VENV=$(VENV)-oldest

test-mkl:
	VARSEL_EXPECT_MKL=1 $(MAKE) test BLAS=mkl

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@PATH="$(abspath $(BIN)):$$PATH" cython-lint $(KERNELS)
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: $(VENV)/.docs
	$(BIN)/sphinx-build -W --keep-going -b html docs build/docs

# The Python peers come with the bench extra. glmnet needs R, and adelie an environment of its own.
peers: $(VENV)/.bench
	$(BIN)/python -m bench.peers

bench: $(VENV)/.bench $(if $(ON_MKL),$(VENV)/.mkl)
	$(RUN) -m bench.battery $(DATA_OPTION)
	$(RUN) -m bench.paths $(DATA_OPTION)
	$(RUN) -m bench.resampling $(DATA_OPTION)
	$(RUN) -m bench.methods
	$(RUN) -m bench.visa $(DATA_OPTION)
	$(RUN) -m bench.tuning $(DATA_OPTION)
	$(RUN) -m bench.shortcuts
	$(RUN) -m bench.scale
	$(RUN) -m bench.interrupts

# `build` makes the sdist and then the wheel from it, which also shows that the sdist is whole.
dist: | $(BIN)/python
	$(BIN)/python -m pip install -q build
	$(BIN)/python -m build --outdir $(DIST)

wheel: dist
	$(BIN)/python -m pip install -q auditwheel patchelf
	PATH="$(abspath $(BIN)):$$PATH" auditwheel repair --wheel-dir $(DIST) $(DIST)/*-linux_*.whl
	rm $(DIST)/*-linux_*.whl

clean:
	rm -rf $(VENV) $(VENV)-oldest .venv-adelie build dist docs/reference/generated varsel.egg-info
	find varsel -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# The dependencies of the dev extra, without compiling the package.
$(VENV)/.tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -c "import tomllib; p = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
		print(*p['dependencies'], *p['optional-dependencies']['dev'], sep='\n')" > $@.txt
	$(BIN)/python -m pip install -q --no-compile $(PIP_OPTIONS) -r $@.txt
	touch $@

$(VENV)/.mkl: | $(BIN)/python
	$(BIN)/python -m pip install -q mkl
	touch $@

# One stamp for each extra, so that each target compiles the kernels once.
$(VENV)/.demo $(VENV)/.dev $(VENV)/.docs $(VENV)/.bench: $(VENV)/.%: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	$(BIN)/python -m pip install -q $(PIP_OPTIONS) $(PACKAGE)"[$*]"
	touch $@
