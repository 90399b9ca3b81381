-- The program's start, the fit of a table, and the fitter beside SciPy's.
local nist = require "tests.nist"
local support = require "tests.support"

local function seconds_of(command, repeats)
    return support.best_time(
        repeats,
        function() assert(os.execute(command .. " >/dev/null 2>&1")) end
    )
end

local function line(label, text) print(("%-46s %s"):format(label, text)) end

local shell = seconds_of("true", 50)
local start = seconds_of(support.command { "-e", "return 1" }, 50) - shell
local lua = seconds_of("lua5.4 -e 'return 1'", 50) - shell
line("start, run and write JSON", ("%.1f ms, %.1f times lua5.4's"):format(1e3 * start, start / lua))

local TABLE = "scripts/data/synthetic-membrane/replicates.csv"
local plain = support.command {
    "-e",
    ("return ising.analyse(%q, {resamples = 0, verdict = false})"):format(TABLE),
}
local whole, bare = seconds_of(support.command { "fit", TABLE }, 5), seconds_of(plain, 5)
line(
    "isinglass fit, with intervals and verdict",
    ("%.2f s, %.1f times the fit with no bootstrap or rivals"):format(whole, whole / bare)
)
local PEAK =
    [[return tonumber(io.open("/proc/self/status"):read("a"):match("VmHWM:%s*(%d+)")) / 1e3]]
local idle = support.result { "-e", PEAK }
local peak = support.result { "-e", ("ising.analyse(%q) %s"):format(TABLE, PEAK) }
line("its peak memory", ("%.1f MB, %.1f times the idle program's"):format(peak, peak / idle))

local rows = { "x [nm],y [nm],frame" }
for i, value in ipairs(ising.random():uniform(1000000)) do
    rows[i + 1] = ("%.3f,%.3f,%d"):format(4e4 * value, 4e4 * (1 - value), i // 100)
end
local path = support.file("million.csv", table.concat(rows, "\n"))
local reading = support.best_time(3, function()
    local data = ising.read_table(path)
    return data:numbers("x"), data:numbers("y")
end)
local by_hand = support.best_time(3, function()
    local x, y = {}, {}
    for a, b in support.read(path):gmatch("\n([^,]*),([^,]*)") do
        x[#x + 1], y[#y + 1] = tonumber(a), tonumber(b)
    end
end)
os.remove(path)
line(
    "reading a million rows",
    ("%.2f s, %.1f times a bare Lua pattern"):format(reading, reading / by_hand)
)

local FOLDER = "../shared/public/nist"
if not io.open(FOLDER) then
    return line("NIST's problems", "skipped: no " .. FOLDER)
end
local problems, accurate = {}, 0
for i, name in ipairs(nist.names) do
    problems[i] = nist.read(FOLDER, name)
end
local ours = support.best_time(5, function()
    accurate = 0
    for i, problem in ipairs(problems) do
        for from = 1, 2 do
            accurate = accurate
                + (nist.digits(problem, nist.fit(nist.names[i], problem, from)) >= 6 and 1 or 0)
        end
    end
end)
line("NIST's 54 fits: ising.fit", ("%.3f s, %d to six digits"):format(ours, accurate))
local scipy = support.shell("/usr/bin/python3 tests/bench/scipy_nist.py " .. FOLDER)
if scipy.status ~= 0 then
    line("SciPy", "skipped: install python3-scipy")
end
for method, seconds, count in scipy.stdout:gmatch("(%S+) (%S+) (%d+)") do
    line(
        "  SciPy's least_squares, " .. method,
        ("%.3f s, %d to six digits: %.1f times as long"):format(seconds, count, seconds / ours)
    )
end
