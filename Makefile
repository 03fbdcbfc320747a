PYTHON ?= python3
BIN := .venv/bin
CONSTRAINTS := -c constraints.txt
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check $(CONSTRAINTS)
BUILD := $(INSTALL) --no-build-isolation --no-deps --editable .
# The requirements that pyproject.toml lists under the given key.
REQUIRED = $$($(BIN)/python -c 'import tomllib; \
	print(*tomllib.load(open("pyproject.toml", "rb"))$(1))')
EXTRA = $(call REQUIRED,["project"]["optional-dependencies"]["$(1)"])
# All that decides the compiled core and the prebuilt catalogue.
COMPILED := setup.py $(wildcard models/*.py modelspec/language/*.py templates/*.j2) \
	$(shell find codegen -name '*.py' -o -name '*.pxd') \
	$(shell find fluxc -name '*.pyx' -o -name '*.px[di]' -o -name '*.h')

.PHONY: install demo test lint docs benchmark dist test-wheel test-newest test-aarch64 clean

install: .venv/.built

# Bytecode is written as modules are first used, which is a small part of what pip would compile.
demo .venv/.quick .venv/.built: export PYTHONDONTWRITEBYTECODE :=

demo: .venv/.quick
	@mkdir -p demo-output
	@echo "The audit of Steele and Henderson's scaling. It exits with 1, since it finds a fault."
	$(BIN)/fluxc audit sh92 sh92-published; test $$? -eq 1
	$(BIN)/fluxc simulate eb96 --set d=1.5 --until 365 --plot demo-output/simulate.png
	$(BIN)/fluxc sweep eb96 d=0.5:2:64 N0=0.3:1:64 --until 1000 --transient 800 \
		--plot demo-output/sweep.png
	$(BIN)/fluxc continue eb96 d=0.25:2 --plot demo-output/continue.png
	@echo "Plots to open:"; ls demo-output/*.png

test: install .venv/.tools
	$(BIN)/pytest -q --numprocesses auto

lint: install .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: install .venv/.docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs site
	@echo "Open site/index.html."

benchmark: install .venv/.tools
	$(INSTALL) $(call EXTRA,benchmark)
	$(BIN)/python benchmarks/run.py

ifeq ($(shell uname -sm),Linux x86_64)
# Python's own LDSHARED may hold paths of this machine.
dist: .venv/.dist
	rm -rf build/dist dist
	CC="$(CC) -include '$(CURDIR)/scripts/old_glibc.h'" LDSHARED="$(CC) -shared -s" \
		$(BIN)/python -m build --outdir build/dist
	PATH="$(CURDIR)/$(BIN):$$PATH" auditwheel repair --plat manylinux_2_24_x86_64 \
		--wheel-dir dist build/dist/*.whl
	mv build/dist/*.tar.gz dist
else
dist: .venv/.tools
	rm -rf dist
	$(BIN)/python -m build
endif

test-wheel: dist
	scripts/check_wheel.sh $(BIN)/python "$(CURDIR)"/dist/*.whl

test-newest:
	scripts/check_newest.sh $(NEWEST)

test-aarch64: .venv/.quick
	$(BIN)/python scripts/check_aarch64.py --run

clean:
	rm -rf .venv build dist site demo-output *.egg-info models/_fluxc_built
	find fluxc -name '*.so' -delete

.venv/.requirements: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit( \
		"fluxc needs Python 3.11 or later. Name one with: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	@echo "Installing the requirements."
	@$(INSTALL) --no-compile $(call REQUIRED,["build-system"]["requires"]) \
		$(call REQUIRED,["project"]["dependencies"])
	@touch $@

.venv/.quick: .venv/.requirements $(COMPILED)
	@echo "Compiling the core for this processor. This takes a minute or two."
	@rm -f .venv/.built
	@FLUXC_QUICK_BUILD=eb96 $(BUILD)
	@$(BIN)/python -m compileall -q codegen fluxc modelspec
	@touch $@

.venv/.built: .venv/.requirements $(COMPILED)
	@echo "Compiling the core and the catalogue. This takes a few minutes."
	@FLUXC_QUICK_BUILD= $(BUILD)
	@$(BIN)/python -m compileall -q codegen fluxc modelspec
	@-$(BIN)/python -m compileall -qq -j0 -x /tests/ .venv/lib
	@touch .venv/.quick $@

.venv/.tools: .venv/.requirements
	@echo "Installing the optional extras and the test tools."
	@$(INSTALL) $(foreach name,data dask sbml test,$(call EXTRA,$(name)))
	@touch $@

.venv/.dist: .venv/.requirements
	@echo "Installing the tools that build and check a wheel."
	@$(INSTALL) $(call EXTRA,dist)
	@touch $@

.venv/.docs: .venv/.requirements
	@echo "Installing the tools that build the site."
	@$(INSTALL) $(call EXTRA,docs)
	@touch $@
