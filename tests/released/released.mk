# The first release, built from the history: the benchmarks' baseline, and the source of the list
# that released_spec.lua holds every later version to.

RELEASE_COMMIT := 2943f65
RELEASE_TREE := build/release
RELEASE_PROGRAM := $(RELEASE_TREE)/build/isinglass

.PHONY: release released-surface

# A source archive or a shallow clone has no history, and goes without.
release:
	@if [ -x $(RELEASE_PROGRAM) ]; then :; \
	elif git cat-file -e '$(RELEASE_COMMIT)^{commit}' 2>/dev/null; then \
	    echo "build the first release in $(RELEASE_TREE)" && mkdir -p $(RELEASE_TREE) && \
	    git archive $(RELEASE_COMMIT) | tar -xC $(RELEASE_TREE) && \
	    $(MAKE) -s -C $(RELEASE_TREE) SANITIZE= WERROR= build/isinglass >/dev/null; \
	else echo "no history here, so nothing is compared with the first release"; fi

bench: release
bench: export ISINGLASS_RELEASE = $(shell realpath -qe $(RELEASE_PROGRAM))

released-surface: release
	@$(MAKE) -s -C $(RELEASE_TREE) SANITIZE= WERROR= build/libisinglass.so >/dev/null
	ISINGLASS=$(abspath $(RELEASE_PROGRAM)) LUA_PATH='./?.lua;;' $(RELEASE_PROGRAM) \
	    tests/released/generate.lua $(RELEASE_TREE) >build/surface.txt
	cp build/surface.txt tests/released/surface.txt
