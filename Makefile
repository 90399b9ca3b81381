# make            the program, the libraries and the Python package, in build/
# make deps       installs the Debian packages that the build and the tests need
# make demo       fits the bundled example
# make test       the quick tests; ONLY=word picks files by name, SANITIZE=address,undefined
#                 builds and runs them under sanitizers
# make lint       clang-format, clang-tidy, luacheck, flake8 and mypy; FILES="..." picks files
# make docs       remakes the Lua reference from the library's comments
# make figures    redraws the manual's pictures
# make tables     remakes the generated tables
# make install    into PREFIX (/usr/local) and DESTDIR; also uninstall, dist, deb and wheel
# make notebook   runs the example notebook, into build/arrays.ipynb
# make fuzz       fuzzes the parsers for FUZZ_SECONDS each
# make bench      speed and memory, beside baselines
# make validate   long statistical checks

comma := ,
BUILD := build$(if $(SANITIZE),/$(subst $(comma),-,$(SANITIZE)))
PROGRAM := $(BUILD)/isinglass
VERSION := $(shell sed -n 's/^\#define ISG_VERSION "\(.*\)"/\1/p' engine/include/isg_context.h)
LUA ?= lua5.4

ifeq ($(filter clean,$(MAKECMDGOALS))$(filter -j%,$(MAKEFLAGS))$(MAKELEVEL),0)
MAKEFLAGS += -j$(shell nproc)
endif

PACKAGES := build-essential pkg-config lua5.4 liblua5.4-dev libgsl-dev libcjson-dev \
    libfftw3-dev libopenblas-dev liblapacke-dev libtiff-dev libreadline-dev lua-argparse \
    libcmocka-dev lua-busted locales gnuplot-nox fonts-dejavu-core python3-jsonschema

# Expanded late, so that `make deps all` sees what it has just installed.
MODULES := lua5.4 libcjson fftw3 libtiff-4
MODULE_FLAGS = $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(MODULES)))
LUA_LIBS = $(shell pkg-config --libs lua5.4)
HOST_LIBS := -lreadline
NUMERIC_LIBS = -lgsl -llapacke -lopenblas -lfftw3 $(shell pkg-config --libs libtiff-4) -lcjson -lm

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes $(if $(WERROR),-Werror)
# `omp simd` is only a hint, but clang warns of each loop where it does not take it.
WARNINGS += $(if $(findstring clang,$(CC)),-Wno-pass-failed)
SANITIZERS := $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all)
SOURCE_FLAGS = -std=c11 -D_GNU_SOURCE -Iengine -Iengine/include -I$(BUILD)/generated $(MODULE_FLAGS)
# Without contraction, a result does not depend on whether the processor has FMA.
COMPILE = $(CC) $(SOURCE_FLAGS) $(CPPFLAGS) -fPIC -fvisibility=hidden -ffp-contract=off \
    -fno-math-errno -fopenmp $(WARNINGS) $(SANITIZERS) $(CFLAGS) -MMD -MP
LINK = $(CC) -fopenmp -pthread -Wl,--as-needed $(SANITIZERS) $(LDFLAGS)

objects = $(patsubst %.c,$(BUILD)/objects/%.o,$(1))
LAYERS := core theory sim fit measure io bind
LIBRARY_OBJECTS := $(call objects,$(wildcard $(LAYERS:%=engine/%/*.c))) $(BUILD)/objects/embedded.o
HOST_OBJECTS := $(call objects,$(filter-out %/lua_module.c,$(wildcard engine/host/*.c)))
# Tests and generators link this archive, in which private names are still visible.
INTERNAL := $(BUILD)/objects/internal.a
AFTER_DEPS := $(filter deps,$(MAKECMDGOALS))

.PHONY: all deps demo docs figures tables clean check-libtiff FORCE
.DELETE_ON_ERROR:
.SECONDARY:

all: $(PROGRAM)

deps:
	@sh .ci/install-packages $(PACKAGES)

demo: $(PROGRAM)
	$(PROGRAM) fit scripts/data/synthetic-membrane/replicates.csv -o $(BUILD)/demo.json

docs: $(PROGRAM)
	$(PROGRAM) -e 'io.write(require("isinglass.shell.help.reference").markdown())' >$(BUILD)/reference.md
	cp $(BUILD)/reference.md docs/reference.md

figures: $(PROGRAM)
	$(PROGRAM) docs/images/draw.lua docs/images

clean:
	rm -rf build

# Older ones lack TIFFOpenExt, which keeps each file's errors and memory apart.
LEAST_LIBTIFF := 4.5.0
check-libtiff: | $(AFTER_DEPS)
	@found=$$(pkg-config --modversion libtiff-4 2>/dev/null); \
	pkg-config --atleast-version=$(LEAST_LIBTIFF) libtiff-4 || { \
	    echo "isinglass needs libtiff $(LEAST_LIBTIFF) or later, but pkg-config finds $${found:-none}." \
	    "Debian 12 and Ubuntu 24.04 have it: run make deps. Elsewhere, build a newer one" \
	    "and add its lib/pkgconfig to PKG_CONFIG_PATH." >&2; exit 1; }

$(BUILD)/objects/%.o: %.c | check-libtiff
	@mkdir -p $(@D)
	@echo "compile $<"
	@$(COMPILE) -c $< -o $@

LUA_SOURCES := $(sort $(shell find lua scripts -name '*.lua')) \
    scripts/data/synthetic-membrane/replicates.csv
BINDINGS := $(sort $(wildcard engine/bind/module_*.c))

# Changes only when a file comes or goes, so that removing one also rebuilds.
$(BUILD)/generated/files: FORCE
	@mkdir -p $(@D)
	@echo $(LUA_SOURCES) $(LIBRARY_OBJECTS) | cmp -s - $@ || echo $(LUA_SOURCES) $(LIBRARY_OBJECTS) >$@

$(BUILD)/generated/embedded.c: engine/bind/embed.lua $(LUA_SOURCES) $(BUILD)/generated/files | $(AFTER_DEPS)
	@$(LUA) $< $(LUA_SOURCES) $(BINDINGS) >$@

$(BUILD)/objects/embedded.o: $(BUILD)/generated/embedded.c
	@mkdir -p $(@D)
	@$(COMPILE) -c $< -o $@

$(INTERNAL): $(LIBRARY_OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

# Most of the start goes to looking up symbols, in the order of the libraries. These have the most.
SEARCHED_FIRST := -lopenblas -llapacke -lfftw3 -lfftw3f
$(PROGRAM): $(HOST_OBJECTS) $(INTERNAL)
	@echo "link $@"
	@$(LINK) $^ $(SEARCHED_FIRST) $(HOST_LIBS) $(LUA_LIBS) $(NUMERIC_LIBS) -o $@

# A folder with rules of its own keeps them beside its sources.
include $(wildcard engine/*/*.mk engine/*/*/*.mk) $(sort $(wildcard .packaging/*.mk))
include $(wildcard tests/*.mk tests/*/*.mk)

-include $(shell find $(BUILD)/objects -name '*.d' 2>/dev/null)
