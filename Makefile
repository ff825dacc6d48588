PYTHON ?= python3
BIN := .venv/bin

.PHONY: run bench paper test quick all-tests quick-tests test-sdks test-windows lint clean compiled

run: compiled
	@printf '\n%s\n\n' "1. The method of Arrazola et al. (2013), on the expected counts of that paper's state."
	$(BIN)/mpiexec -n 2 $(BIN)/hpcev run jobs/paper-preset.toml
	@printf '\n%s\n%s\n\n' "2. The measured photon pairs of James et al. (2001), allowing for analysers that are off by" \
		"2 degrees and an imbalance of 5 %. That allowance is our assumption, and not the authors'."
	$(BIN)/mpiexec -n 2 $(BIN)/hpcev run jobs/james2001-allowed.toml

paper: compiled
	$(BIN)/python jobs/paper/reproduce.py --launcher "$(BIN)/mpiexec -n 2"

# The linters run beside the tests.
test: .venv/test-ready compiled
	$(MAKE) --no-print-directory --jobs=2 --keep-going lint all-tests

quick: .venv/test-ready compiled
	$(MAKE) --no-print-directory --jobs=2 --keep-going lint quick-tests

# On a new machine the first job compiles the kernels, which every worker and rank would otherwise do at once.
all-tests: .venv/test-ready
	$(BIN)/python -c 'import hpcev; hpcev.verify("tests/data/perfect.csv", steps=100)'
	$(BIN)/pytest -n 2 --dist loadgroup

quick-tests: .venv/test-ready
	$(BIN)/pytest -n 2 --quick -q -rfE

# Braket pins libraries that other tools need newer, so the SDKs have an environment of their own.
test-sdks: .venv-sdks/ready
	HPCEV_REQUIRE_SDKS=1 .venv-sdks/bin/pytest tests/readers/test_sdks.py tests/readers/test_sdk_operands.py \
		tests/planning/test_circuits_live.py

test-windows: .venv/test-ready
	PYTHON=$(BIN)/python tests/windows/with_wine.sh build/wine $(BIN)/pytest tests/windows/under_wine.py

lint: .venv/test-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: compiled
	$(BIN)/python -m benchmarks.speed

# As pip does for an installed package. Where Python may not write bytecode, every start would compile it anew.
compiled: .venv/run-ready
	$(BIN)/python -m compileall -q hpcev

clean:
	rm -rf .venv .venv-sdks build dist hpcev.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run-ready: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[mpich]'
	touch $@

.venv/test-ready: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[mpich,dev]'
	touch $@ .venv/run-ready

.venv-sdks/ready: pyproject.toml
	$(PYTHON) -m venv .venv-sdks
	.venv-sdks/bin/pip install --quiet --editable '.[mpich,sdks]'
	touch $@
