# The Python package. It loads the library through ctypes, so building it needs no Python.

# Debian's packages serve Debian's interpreter, whichever comes first on the path.
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
PACKAGES += python3-numpy python3-pandas python3-pytest

PYTHON_SOURCES := $(wildcard engine/python/isinglass/*.py) engine/python/isinglass/py.typed
PYTHON_PACKAGE := $(PYTHON_SOURCES:engine/%=$(BUILD)/%) $(BUILD)/python/isinglass/libisinglass.so.0

.PHONY: python wheel notebook

all test bench python: $(PYTHON_PACKAGE)

$(BUILD)/python/isinglass/libisinglass.so.0: $(BUILD)/libisinglass.so.0
	@mkdir -p $(@D)
	@ln -sf ../../$(@F) $@

$(BUILD)/python/%: engine/python/%
	@mkdir -p $(@D)
	@cp $< $@

wheel: $(PYTHON_SOURCES) $(BUILD)/libisinglass.so.0
	@strip --strip-unneeded $(BUILD)/libisinglass.so.0 -o $(BUILD)/objects/libisinglass.so.0
	@$(PYTHON) .packaging/wheel.py build $(VERSION) $(PYTHON_SOURCES) $(BUILD)/objects/libisinglass.so.0

notebook: $(PYTHON_PACKAGE)
	PYTHONPATH=$(abspath $(BUILD)/python) $(PYTHON) tests/python/run_notebook.py \
	    scripts/embedding/arrays.ipynb $(BUILD)/arrays.ipynb
