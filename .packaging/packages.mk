# Installing, the source archive and the Debian package.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
LUA_MODULE_DIR ?= $(LIBDIR)/lua/5.4
# The program looks for the MPI plug-in here, from its own place.
PLUGIN_DIR := $(PREFIX)/lib/isinglass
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
	install -D -m 644 -t $(call into,$(PREFIX)/share/doc/isinglass) README.md
	cp -R docs $(call into,$(PREFIX)/share/doc/isinglass)
	install -d $(call into,$(PREFIX)/share/isinglass)
	cp -R scripts/. $(call into,$(PREFIX)/share/isinglass)
	$(if $(DESTDIR),,@[ "$$(id -u)" != 0 ] || ldconfig)

uninstall:
	rm -f $(call into,$(PREFIX)/bin/isinglass) $(call into,$(LUA_MODULE_DIR)/isinglass.so) \
	    $(foreach name,$(notdir $(LIBRARIES)) pkgconfig/isinglass.pc,$(call into,$(LIBDIR)/$(name))) \
	    $(call into,$(PREFIX)/share/man/man1/isinglass.1)
	rm -rf $(foreach name,lib include share share/doc,$(call into,$(PREFIX)/$(name)/isinglass))

dist:
	@mkdir -p build
	tar --sort=name --owner=0 --group=0 --transform 's|^|isinglass-$(VERSION)/|' \
	    -czf build/isinglass-$(VERSION).tar.gz Makefile README.md engine lua scripts tests docs \
	    .ci .packaging .clang-format .clang-tidy .gitignore .luacheckrc .stylua.toml

# MPI is left out of the dependencies: the program runs without its plug-in.
deb: all
	rm -rf build/deb && mkdir -p build/deb/debian build/deb/root/DEBIAN
	$(MAKE) install DESTDIR=$(CURDIR)/build/deb/root PREFIX=/usr
	cp LICENSE build/deb/root/usr/share/doc/isinglass/copyright
	echo 'activate-noawait ldconfig' >build/deb/root/DEBIAN/triggers
	cd build/deb && touch debian/control && strip --strip-unneeded root/usr/bin/isinglass \
	    $$(find root -type f -name '*.so*') && strip --strip-debug root/usr/lib/libisinglass.a && \
	    needs=$$(dpkg-shlibdeps -O root/usr/bin/isinglass root/usr/lib/$(SONAME) 2>/dev/null) && \
	    sed -e "s/@VERSION@/$(VERSION)/; s/@ARCHITECTURE@/$$(dpkg --print-architecture)/" \
	    -e "s#@DEPENDS@#$${needs#*=}#" ../../.packaging/control >root/DEBIAN/control
	dpkg-deb --root-owner-group --build build/deb/root build
