# Needs only Python 3.10 or newer. See docs/install.md.

PYTHON ?= python3
BIN := .venv/bin
# Sourcing another ROS, or none, calls for another environment.
BUILT := .venv/built-$(or $(ROS_DISTRO),without-sourced-ros)

.PHONY: setup demo test lint pytest

setup: $(BUILT)

demo: setup
	@$(BIN)/calib-monitor demo

test: lint pytest

# One worker more than CI has cores: the DDS tests mostly wait. With worksteal, no worker is left
# alone at the end with a queue of slow tests.
pytest: setup
	$(BIN)/python -m pytest -n 3 --dist worksteal

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BUILT): setup.py .ci/make_env.py $(wildcard .ci/requirements/*.txt)
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 10) and sys.exit("Python 3.10 or newer is needed: make PYTHON=python3.10")'
	@$(PYTHON) .ci/make_env.py .venv -r .ci/requirements/tools.txt
	@touch $@
