-- The program's start, the fit of a table, and the fitter beside SciPy's.
local list = require "isinglass.base.list"
local nist = require "tests.nist"
local support = require "tests.support"
local synthetic = require "tests.synthetic"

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
local release = os.getenv("ISINGLASS_RELEASE")
local function fit_by(program)
    return seconds_of(("%s fit %s"):format(support.quote(program), TABLE), 7)
end
local whole = fit_by(support.program)
line("isinglass fit, with intervals and verdict", ("%.3f s"):format(whole))
if release and release ~= "" then
    local old = fit_by(release)
    line("  the same by the release", ("%.3f s, %.1f times as long"):format(old, old / whole))
end

-- A synthetic table of so many temperatures.
local function series(count)
    local steps, truth = synthetic.STEPS, { Tc = 30, xi0 = 1.3, M = 0.3, amplitude = 0.22 }
    synthetic.STEPS = list.geometric(steps[1], steps[#steps], count)
    local sample = synthetic.ising(truth, ising.random(1))
    local text = synthetic.table { seed = 1, Tc = truth.Tc, sample = sample, replicates = 12 }
    synthetic.STEPS = steps
    return seconds_of(support.command { "fit", support.file("series.csv", text) }, 3)
end
local few, many = series(6), series(60)
line("60 temperatures", ("%.2f s, %.1f times as long as 6"):format(many, many / few))

local PEAK =
    [[return tonumber(io.open("/proc/self/status"):read("a"):match("VmHWM:%s*(%d+)")) / 1e3]]
local idle = support.result { "-e", PEAK }
local peak = support.result { "-e", ("ising.analyse(%q) %s"):format(TABLE, PEAK) }
line("its peak memory", ("%.1f MB, %.1f times the idle program's"):format(peak, peak / idle))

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
