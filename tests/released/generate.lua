-- Prints surface.txt. The release's own program runs this, with its source tree as the argument.
local support = require "tests.support"
local surface = require "tests.released.surface"

local tree = ...

-- The library hands these out only by pointer, so they may grow at their ends.
local MAY_GROW = { isg_properties = true, isg_lattice_properties = true, isg_run_results = true }

local function concatenated(files) return support.shell("cat " .. tree .. "/" .. files).stdout end

local HEADERS = concatenated("engine/include/*.h"):gsub("/%*.-%*/", "")

local function integer_expressions()
    local expressions = {}
    local function add(form, ...) expressions[#expressions + 1] = form:format(...) end
    for body, name in HEADERS:gmatch("typedef struct (%b{}) ([%w_]+);") do
        if not MAY_GROW[name] then
            add("sizeof(%s)", name)
        end
        for field in body:gsub("%(%*([%w_]+)%)%b()", "%1"):gmatch("([%w_]+)[,;]") do
            add("offsetof(%s, %s)", name, field)
            add("sizeof(((%s *)0)->%s)", name, field)
        end
    end
    for name in HEADERS:gmatch("(ISG_[%u_]+) = ") do
        add("%s", name)
    end
    return expressions
end

-- C statements that compile only against compatible headers.
local function declarations()
    local facts, program = {}, { '#include <stdio.h>\n#include "isinglass.h"\nint main(void) {' }
    for _, expression in ipairs(integer_expressions()) do
        program[#program + 1] = ('printf("SAME(%s, %%d);\\n", (int)%s);'):format(
            expression,
            expression
        )
    end
    local source = support.file("layout.c", table.concat(program, "\n") .. "}")
    local run = support.shell(
        ("cc -I%s/engine/include %s -o %s.out && %s.out"):format(tree, source, source, source)
    )
    assert(run.status == 0, run.stderr)
    for _, line in ipairs(support.lines(run.stdout)) do
        facts[line] = true
    end
    for _, pattern in ipairs { "\nISG_API ([^;]*;)", "\n(typedef [^;{]*;)" } do
        for text in HEADERS:gmatch(pattern) do
            facts[text:gsub("%s+", " ")] = true
        end
    end
    for name in HEADERS:gmatch("#define (ISG_[%u_]+) [%d(]") do
        facts[("extern char uses_%s[sizeof(%s)];"):format(name, name)] = true
    end
    return facts
end

-- What the scripts that users copy take from private modules.
local function required()
    local facts = {}
    for path in support.shell(("ls %s/scripts/*.lua"):format(tree)).stdout:gmatch("[^\n]+") do
        local code = support.read(path)
        for name, module in code:gmatch('local (%w+) = require "([%w_.]+)"') do
            for member in code:gmatch("[^%w_.]" .. name .. "%.([%w_]+)[( )]") do
                facts[module .. " " .. member] = true
            end
        end
        for module, member in code:gmatch('require%("([%w_.]+)"%)%.([%w_]+)') do
            facts[module .. " " .. member] = true
        end
    end
    return facts
end

local documented = surface.documented(concatenated("docs/reference.md"))
local candidates = surface.documented(concatenated("docs/reference.md"))
for name in concatenated("scripts/*.lua"):gmatch("parser:([%w_]+)") do
    candidates["Parser." .. name] = true
end
for name in concatenated("lua/isinglass/api/scripting.lua"):gmatch("`([%l_]+)`") do
    candidates["Parser." .. name] = true
end

local lines = {}
for kind, facts in pairs {
    name = surface.names(),
    documented = documented,
    member = surface.members(candidates),
    flag = surface.flags(),
    json = surface.json(),
    symbol = surface.symbols(tree .. "/build/libisinglass.so"),
    c = declarations(),
    require = required(),
} do
    for fact in pairs(facts) do
        lines[#lines + 1] = kind .. " " .. fact
    end
end
table.sort(lines)
print("# What the first release offered. `make released-surface` writes this file.")
print(table.concat(lines, "\n"))
