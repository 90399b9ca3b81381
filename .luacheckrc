std = "lua54"
max_line_length = 100
exclude_files = { "build/" }
files["scripts/"] = { read_globals = { "ising" } }
files["docs/"] = { read_globals = { "ising" } }
files["tests/"] = { read_globals = { "ising" } }
files["tests/lua/"] = { std = "+busted" }
