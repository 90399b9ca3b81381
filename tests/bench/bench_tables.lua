-- Reading a million rows exactly, beside the release that ISINGLASS_RELEASE names, and gathering
-- replicates into curves.
local support = require "tests.support"

local ROWS = 1000000

local random, path = ising.random(1), support.file("million.csv")
local x, y = random:uniform(ROWS), random:normal(ROWS)
do
    local file <close> = assert(io.open(path, "w"))
    file:write("x [nm],y [nm],G\n")
    for i = 1, ROWS do
        file:write(("%.17g,%.17g,%.17g\n"):format(x[i] * 4e4, x[ROWS + 1 - i] * 4e4, y[i] / 100))
    end
end
local read = ising.read_table(path):numbers("G")
for i = 1, ROWS do
    assert(read[i] == y[i] / 100, "a number was not read exactly")
end

-- Times are the processor's, with the kernel's share, so that other work disturbs them less.
local READ =
    "local data = ising.read_table(...) for i = 1, 3 do data:numbers(i) end print(os.clock())"
local function seconds(program)
    local line = ("%s -e %s %s"):format(support.quote(program), support.quote(READ), path)
    return assert(tonumber(support.shell(line).stdout))
end

local release = os.getenv("ISINGLASS_RELEASE")
release = release ~= "" and release
local own, old = math.huge, math.huge
for _ = 1, 3 do
    own, old = math.min(own, seconds(support.program)), release and math.min(old, seconds(release))
end
print(("a million rows of three 17-digit numbers:  %.3f s"):format(own))
if release then
    print(
        ("the same by the release:                   %.3f s, %.1f times as long"):format(
            old,
            old / own
        )
    )
end
os.remove(path)
x, read = nil, nil -- luacheck: ignore 311
collectgarbage()

local function least_time(repeats, call)
    local least = math.huge
    for _ = 1, repeats do
        collectgarbage()
        local start = os.clock()
        call()
        least = math.min(least, os.clock() - start)
    end
    return least
end

local curves, mapping = require "isinglass.observables.correlations.curves", ising.mapping()
local example = least_time(
    20,
    function() curves.read(require("isinglass.io.examples").table(), {}, mapping) end
)
print(("the example, from text to curves:          %.1f ms"):format(1000 * example))

local function gathering_time(temperatures)
    local lines = { "T [K],replicate,r [um],G" }
    for i = 0, temperatures * 24 * 20 - 1 do
        lines[i + 2] = ("%d,%d,%.2f,%.6f"):format(
            300 + i // 480,
            i // 20 % 24,
            (i % 20 + 1) / 50,
            y[i + 1]
        )
    end
    local text = table.concat(lines, "\n")
    return least_time(3, function() curves.read(ising.parse_table(text), {}, mapping) end)
end
local few, many = gathering_time(50), gathering_time(500)
print(
    ("24 replicates at 500 temperatures:         %.3f s, %.1f times as long as 50"):format(
        many,
        many / few
    )
)
