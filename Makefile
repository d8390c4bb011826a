# `make demo` and `make test` set up all that they need, in .venv and .ros.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
READY := .venv/.ready
READY_TO_TEST := .venv/.ready-to-test
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1
# The lane change on a banked, rough road, with a vehicle whose flaws the stack is not told of.
DEMO := run double_lane_change --flaws everyday --set road.bank=0.06 --set road.roughness=c

.PHONY: demo test lint setup clean

demo: $(READY)
	@if $(BIN)/python -m vehicle_tools.ros.build; then \
		$(BIN)/python -m vehicle_tools $(DEMO) --ros; \
	else \
		echo "ROS 2 cannot be had here, so the demo runs in one process without it."; \
		$(BIN)/python -m vehicle_tools $(DEMO); \
	fi

# A sourced ROS 2 brings two pytest plug-ins that are written for an older pytest.
test: lint setup
	$(BIN)/python -m pytest -n auto --dist worksteal -p no:launch_testing -p no:launch_ros

lint: $(READY_TO_TEST)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

setup: $(READY)
	$(BIN)/python -m vehicle_tools.ros.build

# A sourced ROS 2 is used as it is. Without one, the pinned wheels are installed where they exist.
# A .venv that is a link belongs to another checkout, and is left as it is.
$(READY): pyproject.toml setup.py requirements-ros.txt
	test -x $(BIN)/pip || $(PYTHON) -m venv $(if $(ROS_DISTRO),--system-site-packages) .venv
	test -L .venv || $(INSTALL) --editable .
ifndef ROS_DISTRO
	test -L .venv || $(INSTALL) -r requirements-ros.txt || echo "The ROS 2 wheels could not be installed."
endif
	if $(BIN)/python -c "import rclpy" 2>/dev/null; then touch $@; fi  # or try again next time

$(READY_TO_TEST): $(READY)
	test -L .venv || $(INSTALL) --editable '.[test]'
	touch $@

clean:
	rm -rf .ros build dist install log *.egg-info .*_cache .hypothesis
