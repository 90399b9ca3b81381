# libFuzzer needs clang, so these build apart from the rest. Each corpus grows in build/fuzz.

FUZZ_SECONDS ?= 30
FUZZERS := $(patsubst tests/fuzz/%.c,%,$(call chosen,$(wildcard tests/fuzz/fuzz_*.c)))

.PHONY: fuzz run-fuzzers

fuzz:
	@$(MAKE) --no-print-directory run-fuzzers BUILD=build/fuzz CC=clang WERROR= CFLAGS='-O1 -g' \
	    SANITIZE=fuzzer-no-link,address,undefined

# Tracing their arithmetic would take most of the time, and guide nothing.
$(patsubst %,build/fuzz/objects/engine/%.o,core/suggest io/sha256 measure/fret): \
    SANITIZERS += -fno-sanitize=fuzzer-no-link

$(BUILD)/fuzz_%: $(call objects,tests/fuzz/fuzz_%.c engine/host/command_line.c) $(INTERNAL)
	@$(LINK) -fsanitize=fuzzer $^ $(LUA_LIBS) $(NUMERIC_LIBS) -o $@

# The engine lives across inputs, so leaks are looked for only at the end.
run-fuzzers: $(FUZZERS:%=$(BUILD)/%) $(PROGRAM)
	@$(PROGRAM) tests/fuzz/seeds.lua $(BUILD)/corpus
	@cd $(BUILD) && for fuzzer in $(FUZZERS); do \
	    OPENBLAS_NUM_THREADS=1 ./$$fuzzer -max_total_time=$(FUZZ_SECONDS) -max_len=4096 -timeout=20 \
	        -len_control=20 -detect_leaks=0 corpus/$$fuzzer >$$fuzzer.log 2>&1 || { tail -n 40 $$fuzzer.log; exit 1; }; \
	    echo "$$fuzzer: $$(tail -n 1 $$fuzzer.log)"; done
