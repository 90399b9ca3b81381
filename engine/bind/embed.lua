-- Writes the C file that compiles the Lua library and the commands into the engine.
-- Its arguments are the Lua files, and the bindings' module_*.c.

local files, bindings = {}, {}
for _, path in ipairs(arg) do
    local binding = path:match("module_([%w_]+)%.c$")
    local module = path:match("^lua/(.*)%.lua$")
    if binding then
        bindings[#bindings + 1] = binding
    else
        module = module and module:gsub("/init$", ""):gsub("/", ".")
        files[#files + 1] = { path = path, source = path, module = module }
    end
end

-- The system's copy goes in too, so that the commands work whatever LUA_PATH says.
local argparse = package.searchpath("argparse", package.path .. ";/usr/share/lua/5.4/?.lua")
assert(argparse, "lua-argparse is not installed: run `make deps`")
files[#files + 1] = { path = "argparse.lua", source = argparse, module = "isinglass.argparse" }

local function c_string(text)
    local escaped = text:gsub(
        '[%c"\\?\128-\255]',
        function(byte) return byte == "\n" and '\\n"\n"' or ("\\%03o"):format(byte:byte()) end
    )
    return '"' .. escaped .. '"'
end

print('#include "bind/embedded.h"\n\nconst embedded_file embedded_files[] = {')
for _, file in ipairs(files) do
    local input <close> = assert(io.open(file.source, "rb"))
    local text = input:read("a")
    local module = file.module and c_string(file.module) or "NULL"
    local chunk_name = c_string("@[isinglass]/" .. file.path:gsub("^lua/isinglass/", ""))
    -- Every start loads api/, which is mostly documentation. The lines keep their numbers.
    local code = file.path:find("^lua/isinglass/api/")
            and c_string((text:gsub("\n%-%-%-[^\n]*", "\n")))
        or "NULL"
    print(
        ("{%s, %s, %s,\n%s, %d,\n%s},"):format(
            c_string(file.path),
            module,
            chunk_name,
            c_string(text),
            #text,
            code
        )
    )
end
print("{NULL, NULL, NULL, NULL, 0, NULL}};\n")

for _, name in ipairs(bindings) do
    print(("int open_%s(lua_State *L);"):format(name))
end
print("\nconst luaL_Reg embedded_bindings[] = {")
for _, name in ipairs(bindings) do
    print(('{"isinglass.core.%s", open_%s},'):format(name, name))
end
print("{NULL, NULL}};")
