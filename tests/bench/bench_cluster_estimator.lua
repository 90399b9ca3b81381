-- The CPU time that a given error of G(64) takes, with clusters and with spins alone. If
-- ISINGLASS_RELEASE names the first release's program, it is timed too, and so are its updates.
local support = require "tests.support"

local SEEDS, ROUNDS = 3, 3
local release = os.getenv("ISINGLASS_RELEASE")
release = release ~= "" and release or nil

local function result_of(program, code)
    local run = support.shell(("%s -e %s"):format(support.quote(program), support.quote(code)))
    assert(run.status == 0, run.stderr)
    return ising.json.decode(run.stdout).result
end

local RUN = [[local start = os.clock()
local run = ising.simulate{L = 512, T = 2.35, h = %g, samples = 300, seed = %d, threads = 1, %s}
return {os.clock() - start, run.axis.G_error[64], run.radial.G_error[64]}]]

-- An error falls as the root of the time, so time x error^2 is the cost of an error of 1.
local function cost_of(program, h, option)
    local seconds, axis, radial = math.huge, 0, 0
    for seed = 1, SEEDS do
        local found = result_of(program, RUN:format(h, seed, option))
        seconds = math.min(seconds, found[1])
        axis, radial = axis + found[2] ^ 2 / SEEDS, radial + found[3] ^ 2 / SEEDS
    end
    return { seconds = seconds, axis = axis * seconds, radial = radial * seconds }
end

for _, h in ipairs { 0, 1e-3 } do
    local ours = cost_of(support.program, h, "")
    local rivals = { { "spins alone", cost_of(support.program, h, 'estimator = "spins"') } }
    rivals[2] = release and { "the release", cost_of(release, h, "") }
    print(("L = 512, T = 2.35, h = %g: 300 samples take %.2f s"):format(h, ours.seconds))
    for _, rival in ipairs(rivals) do
        local name, theirs = table.unpack(rival)
        print(
            ("  %s: %.2f s; for one error of G(64), %.1fx the time (radially %.1fx)"):format(
                name,
                theirs.seconds,
                theirs.axis / ours.axis,
                theirs.radial / ours.radial
            )
        )
    end
end

local UPDATE = [[local spins = ising.spins{L = 1024, T = ising.Tc, h = 1.68e-4, threads = 1}
spins:sweep(40)
local best = math.huge
for _ = 1, 40 do
    local start = os.clock()
    local sites = spins:%s or 4 * 1024 ^ 2
    best = math.min(best, (os.clock() - start) / sites)
end
return best]]

for _, call in ipairs(release and { "sweep(4)", "wolff(2000)" } or {}) do
    local ours, theirs = math.huge, math.huge
    for _ = 1, ROUNDS do
        ours = math.min(ours, result_of(support.program, UPDATE:format(call)))
        theirs = math.min(theirs, result_of(release, UPDATE:format(call)))
    end
    print(("spins:%s at L = 1024 takes %.2f of the release's time"):format(call, ours / theirs))
end
if not release then
    print("ISINGLASS_RELEASE is not set, so the ratios to the first release are skipped")
end
