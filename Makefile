# `make demo` and `make test` set up all that they need, in .venv and .ros.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.fourcorner
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test lint setup clean

demo: $(READY)
	@if $(BIN)/python -m vehicle_tools.ros_build; then \
		$(BIN)/python -m vehicle_tools run double_lane_change --ros; \
	else \
		echo "ROS 2 cannot be had here, so the demo runs in one process without it."; \
		$(BIN)/python -m vehicle_tools run double_lane_change; \
	fi

test: lint setup
	$(BIN)/python -m pytest -n auto --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

setup: $(READY)
	$(BIN)/python -m vehicle_tools.ros_build

# A sourced ROS 2 is used as it is. Without one, the pinned wheels are installed where they exist.
# A .venv that is a link belongs to another checkout, and keeps pointing at that one.
$(READY): pyproject.toml setup.py requirements-ros.txt
	test -x $(BIN)/python || $(PYTHON) -m venv $(if $(ROS_DISTRO),--system-site-packages) .venv
	test -L .venv || $(BIN)/python -m pip install --quiet --editable '.[test]'
	$(if $(ROS_DISTRO),,$(BIN)/python -m pip install --quiet -r requirements-ros.txt || echo "The ROS 2 wheels could not be installed.")
	touch $@

clean:
	rm -rf .ros build dist install log *.egg-info .*_cache .hypothesis
