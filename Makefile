PYTHON ?= python3
BIN := .venv/bin
# The pinned numba has no wheel for Intel Macs. There, pip takes the newest versions that have one.
PINS := $(if $(filter Darwin-x86_64,$(shell uname -s)-$(shell uname -m)),'numba<0.63',--constraint constraints.txt)
INSTALL := $(BIN)/python -m pip install --quiet $(PINS)
PROCESSES ?= 2
PYTEST := -m pytest --numprocesses $(PROCESSES) --dist loadscope

.PHONY: reproduce check test test-lowest test-newest lint lab bench store

.venv/.ready: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ftr_lab needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable '.[dev,dask]'
	touch $@

# Run every notebook at full size, into reproduction/, and fill figures/.
reproduce: .venv/.ready
	$(BIN)/ftr-lab reproduce --html --out reproduction
	cp reproduction/figures/* figures/

# A quick part of the tests: the paper, the readers, the outputs, and one file for each solver.
check: .venv/.ready
	$(BIN)/python $(PYTEST) --quiet tests/paper tests/cli tests/plots tests/test_layout.py \
		$(addprefix tests/planner/,output tables fitting/test_fitting.py offline/test_search.py \
		realtime/test_expected.py breakdowns/test_simulate.py)

# The tests start about a hundred interpreters, so the bytecode is written once, beforehand.
test: .venv/.ready
	$(BIN)/python -m compileall -q ftr_lab
	$(BIN)/python $(PYTEST) --nbval --nbval-current-env

# The tests on the lowest and on the newest versions that pyproject.toml allows, each in its own
# environment. The notebooks must run, but their stored outputs belong to the pinned versions.
test-lowest: RESOLUTION := lowest-direct
test-newest: RESOLUTION := highest
test-lowest test-newest: test-%:
	test -d .venv-$* || $(PYTHON) -m venv .venv-$*
	.venv-$*/bin/python -m pip install --quiet uv
	.venv-$*/bin/uv pip install --quiet --python .venv-$* --upgrade --resolution $(RESOLUTION) \
		--requirements pyproject.toml --extra dev --extra dask --editable .
	.venv-$*/bin/python $(PYTEST) \
		--nbval-lax --nbval-current-env -p no:tests.figure_check

lint: .venv/.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: .venv/.ready
	$(BIN)/jupyter lab $(if $(filter 0,$(shell id -u)),--allow-root) notebooks/00_overview.ipynb

bench: .venv/.ready
	$(INSTALL) --editable '.[bench]'
	$(BIN)/python -m benchmarks $(ROWS)

# After a deliberate change of results: make this run's outputs the stored ones.
store: reproduce
	$(BIN)/python tests/store_outputs.py reproduction/notebooks
