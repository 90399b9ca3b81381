-- A study of 12 vesicles, and one of 120.
local studies = require "tests.studies"
local support = require "tests.support"

local function line(label, text) print(("%-46s %s"):format(label, text)) end

local function seconds_of(path, repeats)
    local command = support.command { "fit", path, "--specimen", "vesicle", "--group", "treatment" }
    return support.best_time(
        repeats,
        function() assert(os.execute(command .. " >/dev/null 2>&1")) end
    )
end

local function synthetic(count)
    local random, path, columns = ising.random(1), support.file("study.csv"), {}
    local groups = { { name = "control", Tc = 24 }, { name = "drug", Tc = 22.7 } }
    local vesicles = studies.vesicles(random, { groups = groups, count = count // 2, spread = 0.5 })
    for name, values in pairs(studies.table(random, vesicles)) do
        columns[#columns + 1] = { name = name, values = values }
    end
    ising.write_table(path, columns)
    return path
end

local SHARED = "../shared/data/study-i/study.csv"
local small, large = seconds_of(synthetic(12), 3), seconds_of(synthetic(120), 2)
line("a synthetic study of 12 vesicles", ("%.2f s"):format(small))
line("one of 120", ("%.2f s, %.1f times as long"):format(large, large / small))
if io.open(SHARED) then
    local seconds = seconds_of(SHARED, 3)
    line("study-i", ("%.2f s; the 120 take %.1f times as long"):format(seconds, large / seconds))
else
    line("study-i", "skipped: no " .. SHARED)
end
