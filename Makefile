PYTHON ?= python3
VENV ?= .venv
DIST ?= dist
PACKAGE ?= -e .
DATA_OPTION := $(if $(DATA),--data "$(DATA)")
WRITE_OPTION := $(if $(WRITE),--write)
BIN := $(VENV)/bin
ON_MKL := $(filter mkl,$(BLAS))
RUN := $(BIN)/python$(if $(ON_MKL), -m bench.mkl)
KERNELS := $(shell find varsel/_core include -name '*.pyx' -o -name '*.pxd')

.PHONY: demo test test-oldest test-mkl lint docs peers solar bench dist wheel wheels try-wheels clean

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

# The Python peers come with the bench extra. glmnet and susieR need R, and adelie an environment of its own.
peers: $(VENV)/.bench
	$(BIN)/python -m bench.peers

solar: $(VENV)/.demo
	$(BIN)/python -m bench.solar $(WRITE_OPTION)

bench: $(VENV)/.bench $(if $(ON_MKL),$(VENV)/.mkl)
	$(RUN) -m bench.solar $(WRITE_OPTION)
	$(RUN) -m bench.battery $(DATA_OPTION) $(WRITE_OPTION)
	$(RUN) -m bench.paths $(DATA_OPTION) $(WRITE_OPTION)
	$(RUN) -m bench.resampling --paper-sizes --only threads $(WRITE_OPTION)
	$(RUN) -m bench.methods $(WRITE_OPTION)
	$(RUN) -m bench.visa $(WRITE_OPTION)
	$(RUN) -m bench.tuning $(DATA_OPTION) $(WRITE_OPTION)
	$(RUN) -m bench.shortcuts $(WRITE_OPTION)
	$(RUN) -m bench.scale $(WRITE_OPTION)
	$(RUN) -m bench.tall $(WRITE_OPTION)
	$(RUN) -m bench.genotypes $(DATA_OPTION) $(WRITE_OPTION)
	$(RUN) -m bench.interrupts $(WRITE_OPTION)

# `build` makes the sdist and then the wheel from it, which also shows that the sdist is whole.
dist: $(VENV)/.packaging
	$(BIN)/python -m build --outdir $(DIST)

wheel: $(VENV)/.packaging
	$(BIN)/python .ci/wheels.py build $(DIST) $(BIN)/python

# For each version of Python on the PATH or in pyenv, unless PYTHONS names the interpreters.
wheels: $(VENV)/.packaging
	$(BIN)/python .ci/wheels.py build $(DIST) $(PYTHONS)

try-wheels: $(VENV)/.packaging
	$(BIN)/python .ci/wheels.py try $(DIST) $(PYTHONS)

clean:
	rm -rf $(VENV) $(VENV)-oldest .venv-adelie .venv-r build dist docs/reference/generated varsel.egg-info
	find varsel -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# The dependencies of the dev extra, without compiling the package.
$(VENV)/.tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -c "import tomllib; p = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
		print(*p['dependencies'], *p['optional-dependencies']['dev'], sep='\n')" > $@.txt
	$(BIN)/python -m pip install -q --no-compile $(PIP_OPTIONS) -r $@.txt
	touch $@

# This pip is also run by later versions of Python. `make dist` alone works off Linux.
$(VENV)/.packaging: | $(BIN)/python
	$(BIN)/python -m pip install -q --upgrade pip build \
		"auditwheel; sys_platform == 'linux'" "patchelf; sys_platform == 'linux'"
	touch $@

$(VENV)/.mkl: | $(BIN)/python
	$(BIN)/python -m pip install -q mkl
	touch $@

# One stamp for each extra, so that each target compiles the kernels once.
$(VENV)/.demo $(VENV)/.dev $(VENV)/.docs $(VENV)/.bench: $(VENV)/.%: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	$(BIN)/python -m pip install -q $(PIP_OPTIONS) $(PACKAGE)"[$*]"
	touch $@
