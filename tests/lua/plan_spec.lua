local list = require "isinglass.base.list"
local support = require "tests.support"
local contains, fails = support.contains, support.fails

local GUESS = { Tc = 24, xi0 = 1.2, M = 0, amplitude = 0.1 }

local function plan(options)
    return ising.plan(
        list.merge(
            { parameters = GUESS, size = 48, temperatures = 4, alternatives = false },
            options
        )
    )
end

describe("ising.plan", function()
    it("suggests temperatures that keep clear of Tc, and beat distant ones", function()
        local found = plan { T = { 30, 31, 32, 33 }, spread = 0.4, margin = 0.5 }
        assert.is_true(found.suggested.T[1] >= 24 + 0.5 + 2 * 0.4)
        assert.is_true(found.suggested.Tc_error < found.planned.Tc_error)
    end)

    it("counts vesicles as a t-test would, where their spread dominates", function()
        local found =
            plan({ vesicles = 8, spread = 2, T = { 24.5, 25, 26, 28 }, frames = 200 }).planned
        support.relative(found.shift_error, 2 * math.sqrt(2 / 8), 0.01)
        support.relative(found.Tc_error, 2 / math.sqrt(8), 0.01)
    end)

    it("knows that the frames of a quick movie are worth less", function()
        local options = { T = { 24.5, 25, 26, 28 }, fix = { M = 0 } }
        local apart, quick = plan(options), plan(list.merge(options, { frame_interval = 0.02 }))
        assert.is_true(quick.planned.Tc_error > 1.5 * apart.planned.Tc_error)
        assert.is_true(quick.planned.decisive < apart.planned.decisive)
    end)

    it("names what is wrong", function()
        fails("two phases", plan, { T = { 23, 25 } })
        fails("a guess of Tc", plan, { parameters = { xi0 = 1 } })
        fails("may be in K", plan, { T = { 300, 301 } })
        fails("from 0 to the frame interval", plan, { exposure = 1, frame_interval = 0.5 })
        fails("the number of temperatures", plan, { T = { 25 } })
        fails("did you mean 'frames'", plan, { frame = 3 })
    end)
end)

describe("isinglass predict", function()
    local folder = support.folder()
    local function run(place, call)
        local program = support.shell("realpath " .. support.program).stdout:match("[^\n]*")
        return support.shell(
            ("mkdir -p %s/%s && cd %s/%s && %s %s"):format(
                folder,
                place,
                folder,
                place,
                program,
                call
            )
        )
    end
    local function xi(place, call)
        local done = run(place, "predict --condition additive=1 " .. call)
        assert(done.status == 0, done.stderr)
        return ising.json.decode(done.stdout).result.xi, done.stderr
    end
    run(
        "lab",
        "predict --T 25,26,28 --condition additive=0,2 --mapping additive --set Tc=24 "
            .. "--set xi0=1.2 --set M=0 --set shift=-0.5 --r 50:400:50 --noise 0.02 --csv "
            .. "noisy.csv"
    )
    support.write(folder .. "/lab/mine.lua", support.read("scripts/mappings/additive.lua"))
    run("lab", "fit noisy.csv --mapping mine.lua --fix M=0 -o ../fit.json")

    it("writes noisy curves whose fit finds the truth", function()
        local found = ising.read_result(folder .. "/fit.json")
        assert.same(
            { "consistent", 6, 20 },
            { found.verdict, #found.curves, found.curves[1].replicates }
        )
        for name, value in pairs { Tc = 24, xi0 = 1.2, shift = -0.5 } do
            support.within(
                found.parameters[name].value,
                value,
                3 * found.parameters[name].error,
                name
            )
        end
    end)

    it("adds noise of the stated size", function()
        local membrane = ising.mapping():at({ T = 300 }, { Tc = 298, xi0 = 1, M = 0 })
        local curves = ising.noisy_curves(membrane, { 50, 60 }, { noise = 0.1, replicates = 4000 })
        local errors = list.map(curves, function(G) return G[2] - membrane:G(60) end)
        support.relative(math.sqrt(list.dot(errors, errors) / #errors), 0.1 * membrane:G(50), 0.04)
        fails("ascend", ising.noisy_curves, membrane, { 60, 50 }, { noise = 0.1 })
    end)

    it("takes a fit from any folder, and in either unit", function()
        local here = xi("lab", "--from ../fit.json --T 26")
        assert.equal(here, (xi("other/deep", "--from ../../fit.json --T 26")))
        support.relative(
            xi("other", "--from ../fit.json --T 299.15 --temperature-unit K"),
            here,
            1e-9
        )
        contains(run("other", "predict --from ../fit.json --T 299").stderr, "may be in K")
    end)

    it("finds a mapping that moved with its fit, and says if it has changed", function()
        support.shell(("cd %s && mv lab moved && mv fit.json moved"):format(folder))
        local before, said = xi("other", "--from ../moved/fit.json --T 26")
        assert.is_nil(said:find("warning"))
        support.shell(("echo >> %s/moved/mine.lua"):format(folder))
        local after, warned = xi("other", "--from ../moved/fit.json --T 26")
        assert.equal(before, after)
        contains(warned, "is not as it was")
        os.remove(folder .. "/moved/mine.lua")
        contains(run("other", "predict --from ../moved/fit.json --T 26").stderr, "give --mapping")
    end)
end)
