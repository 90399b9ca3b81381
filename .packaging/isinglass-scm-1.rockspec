-- From the top of the source tree: luarocks --lua-version 5.4 make .packaging/isinglass-scm-1.rockspec
-- It needs the Debian packages that `make deps` installs.
rockspec_format = "3.0"
package = "isinglass"
version = "scm-1"
source = { url = "git+file://." }
description = {
    summary = "The 2D Ising correlation function in a field, and fits of membranes to it",
    license = "GPL-3.0-or-later",
}
supported_platforms = { "linux" }
dependencies = { "lua >= 5.4, < 5.5" }
build = {
    type = "make",
    build_target = "build/isinglass.so",
    build_variables = { CFLAGS = "$(CFLAGS)" },
    install_target = "install-module",
    install_variables = { LUA_MODULE_DIR = "$(LIBDIR)" },
}
