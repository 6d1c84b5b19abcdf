PYTHON ?= python3
BIN := .venv/bin
BUILT_FROM := pyproject.toml setup.py $(shell find src -name '*.pyx' -o -name '*.pxd' -o -name '*.[ch]')
FUZZ_SECONDS ?= 600

.PHONY: demo test test-slow lint fuzz benchmarks clean

demo: .venv/installed
	$(BIN)/eegvault demo

test: .venv/has-test
	$(BIN)/pytest -n 2 --dist worksteal

# Needs Azurite and the system packages that .ci/run installs; without one, its tests skip.
test-slow: .venv/has-test .venv/has-slow
	$(BIN)/pytest -n 2 --dist worksteal -m slow

lint: .venv/has-test .venv/has-lint $(BIN)/biome
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict src/eegvault
	$(BIN)/lint-imports
	$(BIN)/biome ci --error-on-warnings

fuzz: .venv/has-slow
	PATH="$(abspath $(BIN)):$$PATH" fuzz/mclp.sh $(FUZZ_SECONDS)
	PATH="$(abspath $(BIN)):$$PATH" fuzz/published.sh $(FUZZ_SECONDS)

benchmarks: .venv/has-test .venv/has-benchmark
	for name in mclp xz reading windows mount serve scale formats latency statistics catalog papers; do $(BIN)/python -m benchmarks.$$name || exit; done
	$(BIN)/python -m benchmarks.serve search
	for measure in nights size; do $(BIN)/python -m benchmarks.ageing $$measure || exit; done

clean:
	rm -rf .venv build dist src/*.egg-info
	find src -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(BIN)/azurite-blob: | $(BIN)/python
	npm install --silent --ignore-scripts --no-audit --no-fund --prefix .venv/azurite azurite@3.35.0
	ln -sf ../azurite/node_modules/.bin/azurite-blob $@

$(BIN)/biome: | $(BIN)/python
	npm install --silent --ignore-scripts --no-audit --no-fund --prefix .venv/biome @biomejs/biome@2.6.11
	ln -sf ../biome/node_modules/.bin/biome $@

.venv/installed: $(BUILT_FROM) | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[serve]'
	touch $@

# An extra's packages alone, so that the kernels are not compiled once more for each.
.venv/has-%: .venv/installed
	$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["$*"], sep="\n")' > $@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
	touch $@
