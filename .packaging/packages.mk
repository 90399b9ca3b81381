# Installing, the source archive and the Debian package.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
LUA_MODULE_DIR ?= $(LIBDIR)/lua/5.4
# The program looks for the MPI plug-in here, from its own place.
PLUGIN_DIR := $(PREFIX)/lib/isinglass
# Where Debian's Python looks under its two prefixes, and where any other does under its own.
PYTHON_NAME = $(or $(shell $(PYTHON) -c 'import sys; print("python%d.%d" % sys.version_info[:2])'),python3)
PYTHON_DIR ?= $(PREFIX)/lib/$(if $(filter /usr,$(PREFIX)),python3,$(PYTHON_NAME))/$(if \
    $(filter /usr /usr/local,$(PREFIX)),dist,site)-packages
DOC_DIR = $(PREFIX)/share/doc/isinglass
HEADERS := $(wildcard engine/include/*.h)

.PHONY: install install-module uninstall dist deb

# Quoted once, here, since either part may hold spaces.
into = "$(DESTDIR)$(1)"

install-module: $(LUA_MODULE)
	install -D -m 644 -t $(call into,$(LUA_MODULE_DIR)) $<

install: all install-module
	install -D -m 755 -t $(call into,$(PREFIX)/bin) $(PROGRAM)
	install -D -m 644 -t $(call into,$(LIBDIR)) $(BUILD)/$(SONAME) $(BUILD)/libisinglass.a
	ln -sf $(SONAME) $(call into,$(LIBDIR)/libisinglass.so)
	$(if $(MPI_PLUGIN),install -D -m 644 -t $(call into,$(PLUGIN_DIR)) $(MPI_PLUGIN))
	install -D -m 644 -t $(call into,$(PREFIX)/include/isinglass) $(HEADERS)
	install -d $(call into,$(LIBDIR)/pkgconfig)
	sed -e 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@VERSION@|$(VERSION)|' \
	    -e 's|@LIBS@|$(LUA_LIBS) $(NUMERIC_LIBS)|' .packaging/isinglass.pc.in \
	    >$(call into,$(LIBDIR)/pkgconfig/isinglass.pc)
	install -D -m 644 -t $(call into,$(PREFIX)/share/man/man1) docs/isinglass.1
	install -d $(call into,$(PREFIX)/share/isinglass)
	cp -R scripts/. $(call into,$(PREFIX)/share/isinglass)
	install -D -m 644 -t $(call into,$(DOC_DIR)) README.md $(if $(filter /usr,$(PREFIX)),,LICENSE)
	cp -R docs $(call into,$(DOC_DIR))
	$(LUA) .packaging/relink.lua $(call into,$(DOC_DIR))/*.md $(call into,$(DOC_DIR))/docs/*.md
	install -D -m 644 -t $(call into,$(PYTHON_DIR)/isinglass) $(PYTHON_SOURCES)
	ln -sfr $(call into,$(LIBDIR)/$(SONAME)) $(call into,$(PYTHON_DIR)/isinglass)
	$(if $(DESTDIR),,@[ "$$(id -u)" != 0 ] || ldconfig)

uninstall:
	rm -f $(call into,$(PREFIX)/bin/isinglass) $(call into,$(LUA_MODULE_DIR)/isinglass.so) \
	    $(foreach name,$(notdir $(LIBRARIES)) pkgconfig/isinglass.pc,$(call into,$(LIBDIR)/$(name))) \
	    $(call into,$(PREFIX)/share/man/man1/isinglass.1)
	rm -rf $(foreach name,lib include share share/doc,$(call into,$(PREFIX)/$(name)/isinglass)) \
	    $(call into,$(PYTHON_DIR)/isinglass)

dist:
	@mkdir -p build
	tar --sort=name --owner=0 --group=0 --exclude=__pycache__ \
	    --transform 's|^|isinglass-$(VERSION)/|' \
	    -czf build/isinglass-$(VERSION).tar.gz Makefile README.md LICENSE engine lua scripts tests \
	    docs .ci .packaging .clang-format .clang-tidy .flake8 .gitignore .luacheckrc .mypy.ini \
	    .stylua.toml

deb: all
	rm -rf build/deb
	$(MAKE) install DESTDIR="$(CURDIR)/build/deb/root" PREFIX=/usr
	sh .packaging/debian/build build/deb $(VERSION)
