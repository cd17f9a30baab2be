RANKS ?= 2
PYTHON := .venv/bin/python
KERNEL_SOURCES := setup.py $(wildcard kernels/*)

# Open MPI refuses root, and more ranks than cores, unless told. Other MPI libraries ignore these.
export OMPI_ALLOW_RUN_AS_ROOT = 1
export OMPI_ALLOW_RUN_AS_ROOT_CONFIRM = 1
export OMPI_MCA_rmaps_base_oversubscribe = 1
export PRTE_MCA_rmaps_default_mapping_policy = :oversubscribe

.PHONY: setup run test test-slow lint test-builds test-install test-paper clean

setup: .venv/ready

.venv/ready: pyproject.toml tools/setup.sh $(KERNEL_SOURCES)
	tools/setup.sh
	touch $@

run: setup
	mpirun -n $(RANKS) $(PYTHON) -m hpcqed

test: setup
	$(PYTHON) -m pytest -q -n 2 --dist worksteal -m 'not mpi and not slow'
	$(PYTHON) -m pytest -q -m 'mpi and not slow'

test-slow: setup
	$(PYTHON) -m pytest -q -n 2 --dist worksteal -m 'slow and not mpi'
	$(PYTHON) -m pytest -q -m 'slow and mpi'

test-builds: setup
	for build in $$($(PYTHON) -c 'from hpcqed.formulas.dispatch import supported_builds; print(*supported_builds())'); do \
		HPCQED_KERNELS=$$build $(MAKE) test || exit; \
	done

lint: setup
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	PATH="$(CURDIR)/.venv/bin:$$PATH" cython-lint kernels/*.pyx kernels/*.pxd kernels/*.pxi
	.venv/bin/mypy

test-install: setup
	tools/check_install.sh

test-paper: setup
	$(PYTHON) -m pytest -q tests/paper_size.py

clean:
	rm -rf .venv build dist *.egg-info hpcqed/formulas/*.so
