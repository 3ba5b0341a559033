VENV ?= .venv
TEST_FLAGS ?=
export VENV
export PATH := $(abspath $(VENV))/bin:$(PATH)
# Containers often have only root, and laptops only one core to spare.
export OMPI_ALLOW_RUN_AS_ROOT := 1
export OMPI_ALLOW_RUN_AS_ROOT_CONFIRM := 1
export OMPI_MCA_rmaps_base_oversubscribe := 1
export PRTE_MCA_rmaps_default_mapping_policy := :oversubscribe

BIN := $(VENV)/bin
BUILD_INPUTS := pyproject.toml setup.py scripts/setup.sh $(wildcard cython_src/*.* cython_src/*/*/*)

.PHONY: demo docs test test-wheel test-aarch64 verify lint setup
.DEFAULT_GOAL := demo

setup: $(VENV)/ready

$(VENV)/ready: $(BUILD_INPUTS)
	scripts/setup.sh
	touch $@

# An extra of pyproject.toml, installed when a target first needs it.
$(VENV)/has-%: $(VENV)/ready
	$(BIN)/python -m pip install --quiet --disable-pip-version-check "sis-hpc[$*]"
	touch $@

demo: setup
	mkdir -p demo
	env mpiexec -n 2 sis-hpc run jobs/demo.toml -o demo/drrn.h5
	$(BIN)/sis-hpc plot demo/drrn.h5 -o demo/drrn.png
	$(BIN)/sis-hpc peaks demo/drrn.h5
	@echo "The figure is demo/drrn.png"

# The tests start the command hundreds of times, and some systems keep no bytecode unasked.
test: setup
	$(BIN)/python -m compileall -q sis_hpc
	env mpiexec -n 2 python -m pytest -q --no-summary -p no:cacheprovider tests/test_collective.py --only-mpi $(TEST_FLAGS)
	$(BIN)/python -m pytest -q tests -n auto --maxprocesses 4 --dist loadgroup $(TEST_FLAGS)

test-wheel test-aarch64: $(VENV)/has-wheels
	scripts/$@.sh

verify: $(VENV)/has-verification
	$(BIN)/python -m verification

docs: $(VENV)/has-docs
	$(BIN)/sphinx-build -q -W --fresh-env -c docs -d build/doctrees . build/manual
	@echo "Open build/manual/index.html"

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint cython_src/*.px[di] cython_src/*/*/*.p[xy][dx]
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
