# Every file in tests/c, tests/lua, tests/python, tests/bench and tests/validate is found by its name.

.PHONY: test bench validate lint format

chosen = $(if $(ONLY),$(foreach file,$(1),$(if $(findstring $(ONLY),$(file)),$(file))),$(1))
runnable = $(patsubst %.c,$(BUILD)/%,$(sort $(call chosen,$(wildcard $(1)))))

# An interpreter that was built without a sanitizer cannot load a library that has one.
TESTS := $(call runnable,tests/c/test_*.c tests/lua/*_spec.lua $(if $(SANITIZE),,tests/python/test_*.py))
BENCHMARKS := $(call runnable,tests/bench/bench_*.c tests/bench/bench_*.lua tests/bench/bench_*.py)
VALIDATIONS := $(call runnable,tests/validate/validate_*.c tests/validate/validate_*.lua)

$(BUILD)/tests/%: $(BUILD)/objects/tests/%.o $(INTERNAL)
	@mkdir -p $(@D)
	@$(LINK) $(filter %.o,$^) $(INTERNAL) -lcmocka $(LUA_LIBS) $(NUMERIC_LIBS) -o $@

# A decimal-comma locale for the tests, which skip it where Debian's `locales` is missing.
build/locales: | $(AFTER_DEPS)
	@mkdir -p $@
	@localedef -i de_DE -f ISO-8859-1 $@/de_DE 2>/dev/null || true

test: $(PROGRAM) $(TESTS) build/locales
	@PYTHON=$(PYTHON) sh tests/run-tests $(BUILD) $(TESTS)

# One at a time, so that they don't disturb each other's timings.
run_each = status=0; for each in $(1); do echo "== $$(basename $$each)"; \
    case $$each in *.lua) set -- $(2) $(PROGRAM) $$each;; *.py) set -- $(PYTHON) -B $$each;; \
    *) set -- $$each;; esac; PYTHONPATH=$(BUILD)/python \
    ISINGLASS=$(abspath $(PROGRAM)) OPENBLAS_NUM_THREADS=1 LUA_PATH='./?.lua;;' "$$@" || status=1; \
    done; exit $$status

bench: $(PROGRAM) $(BENCHMARKS)
	@$(call run_each,$(BENCHMARKS))

# LAUNCHER='mpirun -np 8' spreads the scripts' sweeps over ranks.
validate: $(PROGRAM) $(VALIDATIONS)
	@$(call run_each,$(VALIDATIONS),$(LAUNCHER))

FILES ?= $(shell find engine lua scripts tests .packaging -name '*.[ch]' -o -name '*.lua' -o -name '*.py')
TYPED = $(if $(filter engine/%.py .packaging/%.py,$(FILES)),engine/python/isinglass .packaging)
TIDY_TARGETS = $(addprefix tidy/,$(filter %.c,$(FILES)))

format:
	@clang-format -i $(filter %.c %.h,$(FILES))

lint: $(TIDY_TARGETS)
	$(if $(filter %.c %.h,$(FILES)),@clang-format --dry-run --Werror $(filter %.c %.h,$(FILES)))
	$(if $(filter %.lua,$(FILES)),@luacheck --quiet --no-color $(filter %.lua,$(FILES)))
	$(if $(filter %.py,$(FILES)),@$(PYTHON) -m flake8 $(filter %.py,$(FILES)))
	$(if $(TYPED),@$(PYTHON) -m mypy --cache-dir=build/mypy $(TYPED))

tidy/%: FORCE
	@output=$$(clang-tidy --quiet $* -- $(SOURCE_FLAGS) -fopenmp 2>&1) || \
	    { echo "$$output" | grep -A 2 -E "(error|warning):"; exit 1; }
