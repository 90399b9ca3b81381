-- An experiment's plan: what it would give, what changing it would, and the temperatures to choose.
local Mapping = require "isinglass.membrane.mapping"
local check = require "isinglass.base.check"
local doses = require "isinglass.inference.doses"
local dynamics = require "isinglass.membrane.dynamics"
local expected = require "isinglass.observables.images.expected"
local forecast = require "isinglass.inference.plan.forecast"
local list = require "isinglass.base.list"
local provenance = require "isinglass.base.provenance"
local runtime = require "isinglass.core.runtime"
local scan = require "isinglass.membrane.scan"

local plan = {}

local LENS = { "na", "wavelength", "immersion_index", "confocal", "pinhole" }
local OPTIONS = list.join(LENS, dynamics.OPTIONS, {
    "from",
    "mapping",
    "model",
    "parameters",
    "conditions",
    "temperature_unit",
    "fix",
    "seed",
    "T",
    "temperatures",
    "frames",
    "exposure",
    "vesicles",
    "spread",
    "margin",
    "size",
    "pixel_size",
    "photons",
    "read_noise",
    "blur",
    "frame_interval",
    "field",
    "alternatives",
})
local DEFAULTS =
    { size = 128, pixel_size = 80, photons = 800, read_noise = 0, spread = 0, margin = 0.3 }
local MOST_TEMPERATURES, MOST_VALUES = 40, 12
local USUAL_BLUR, AIRY_SIGMA = 120, 0.25 -- the second is in units of the wavelength over the NA
local LENGTHS_IN_FRAME, SPANS, WIDEST = 8, { 4, 8, 16, 32 }, 15 -- the last is in kelvin

---@param options table
---@param name string
---@param default number
---@param read fun(value: any): number
---@param usual fun(first: number): number[] the others, if only one is given
---@return number[] values of which the first is the plan's
local function values_of(options, name, default, read, usual)
    local given = options[name] or default
    local values = list.map(type(given) == "table" and check.list(given, name) or { given }, read)
    if #values == 0 or #values > MOST_VALUES then
        check.fail("%s takes from 1 to %d values, not %d", name, MOST_VALUES, #values)
    end
    return values[2] and values or list.join(values, usual(values[1]))
end

---@param options table
---@return table<string, number[]>
local function choices_of(options)
    local function whole(name, least, most)
        return function(value) return check.integer(value, name, least, most) end
    end
    local interval = options.frame_interval
    local longest = interval and check.positive(interval, "frame_interval") or math.huge
    local function exposure(value)
        if check.number(value, "exposure") < 0 or value > longest then
            check.fail("an exposure of %g s must be from 0 to the frame interval", value)
        end
        return value
    end
    local count = options.T and #options.T or 6
    return {
        frames = values_of(
            options,
            "frames",
            20,
            whole("frames", 1, 100000),
            function(n) return { (n + 1) // 2, 2 * n, 4 * n } end
        ),
        temperatures = values_of(
            options,
            "temperatures",
            count,
            whole("the number of temperatures", 2, MOST_TEMPERATURES),
            function(n)
                local fewer, more = 2 * n // 3, 3 * n // 2
                return { math.max(fewer, 2), math.min(more, MOST_TEMPERATURES) }
            end
        ),
        exposure = values_of(
            options,
            "exposure",
            0,
            exposure,
            function(time) return { time / 2, math.min(2 * time, longest) } end
        ),
        vesicles = values_of(
            options,
            "vesicles",
            1,
            whole("vesicles", 1, 1000),
            function(n) return { 3 * n, 10 * n } end
        ),
    }
end

---@param options table
---@param choices table<string, number[]>
---@return isinglass.Experiment experiment without its temperatures
local function experiment_of(options, choices)
    for _, name in ipairs { "read_noise", "spread" } do
        if check.number(options[name], name) < 0 then
            check.fail("%s must not be negative", name)
        end
    end
    if dynamics.asked_for(options) and not options.frame_interval then
        check.fail("a law or a viscosity needs a frame_interval")
    elseif options.na and options.blur then
        check.fail("give only one of blur and na: each describes the whole of the optics")
    elseif choices.exposure[1] == 0 and select(2, list.range(choices.exposure)) > 0 then
        check.fail("the first exposure is the one that `photons` belongs to, so it cannot be 0")
    end
    local airy = options.na
        and options.wavelength
        and AIRY_SIGMA
            * check.positive(options.wavelength, "wavelength")
            / check.positive(options.na, "na")
    return {
        size = check.integer(options.size, "size", 32, 2048),
        pixel_size = check.positive(options.pixel_size, "pixel_size"),
        photons = check.positive(options.photons, "photons"),
        read_noise = options.read_noise,
        blur = airy or check.positive(options.blur or USUAL_BLUR, "blur"),
        frame_interval = options.frame_interval
            and check.positive(options.frame_interval, "frame_interval"),
        rates = options.frame_interval and dynamics.chosen(options),
        field = check.choice(options.field or "ising", "field", { "ising", "gaussian" }),
        frames = choices.frames[1],
        exposure = choices.exposure[1],
        vesicles = choices.vesicles[1],
    }
end

---@param options table
---@param experiment isinglass.Experiment
---@return isinglass.Guess
local function guess_of(options, experiment)
    local mapping, parameters =
        Mapping.load(options.mapping), check.type(options.parameters or {}, "parameters", "table")
    local fixed = check.type(options.fix or {}, "fix", "table")
    if mapping.lattice_units or not mapping.parameters.Tc or fixed.Tc then
        check.fail("a plan needs a mapping with a parameter Tc, in C or K, that is to be fitted")
    end
    local Tc = check.number(
        parameters.Tc or check.fail("a plan needs a guess of Tc, as in --set Tc=24"),
        "Tc"
    )
    local unit = scan.temperature_unit(options.temperature_unit, list.join({ Tc }, options.T or {}))
    local guess = {
        mapping = mapping,
        parameters = list.merge(options.fix, parameters),
        conditions = check.type(options.conditions or {}, "conditions", "table"),
        unit = unit,
        rings = expected.rings(experiment),
    }
    guess.fit_options =
        { model = options.model, fix = options.fix, seed = provenance.seed(options.seed or 1) }
    for _, name in ipairs(LENS) do
        guess.fit_options[name] = options[name]
    end
    function guess.membrane(T)
        local membrane = mapping:at(
            list.merge(guess.conditions, { T = T }),
            guess.parameters,
            { model = options.model, temperature_unit = unit.symbol }
        )
        return not membrane.point.coexistence and membrane
            or check.fail(
                "at T = %g %s this membrane has two phases: plan temperatures above its Tc",
                T,
                unit.symbol
            )
    end
    return guess
end

---Temperatures whose distances from Tc are in equal ratios, rounded to 0.05 degrees.
---@param guess isinglass.Guess
---@param ladder {Tc: number, near: number, far: number} in kelvin
---@param count integer
---@return number[]
local function rungs(guess, ladder, count)
    return list.map(
        list.geometric(ladder.near, ladder.far, count),
        function(distance)
            return math.ceil(
                20 * (ladder.Tc + distance - guess.unit.zero) / guess.unit.scale - 1e-6
            ) / 20
        end
    )
end

---The ladder with the least error of Tc. It keeps clear of Tc by the margin and twice the
---vesicles' spread, and keeps xi well within a frame.
---@param guess isinglass.Guess
---@param experiment isinglass.Experiment
---@param options table
---@param count integer
---@return {Tc: number, near: number, far: number}
local function best_ladder(guess, experiment, options, count)
    local unit, best, least = guess.unit, nil, nil
    local hot = guess.membrane(guess.parameters.Tc + 3 * WIDEST)
    local Tc = doses.critical_temperature({ mapping = guess.mapping }, hot.conditions, hot.values)
    local near = check.positive(options.margin, "margin") + 2 * options.spread
    local longest = experiment.size * experiment.pixel_size / LENGTHS_IN_FRAME
    while near < WIDEST and guess.membrane((Tc + near - unit.zero) / unit.scale).xi > longest do
        near = 1.1 * near
    end
    for i, span in ipairs(SPANS) do
        local ladder = { Tc = Tc, near = near, far = span * near }
        if i == 1 or ladder.far <= WIDEST then
            local error = forecast.error(
                forecast.new(
                    guess,
                    list.merge(experiment, { temperatures = rungs(guess, ladder, count) })
                )
            )
            best, least =
                (i == 1 or error < least) and ladder or best, math.min(error, least or error)
        end
    end
    return best
end

---@param guess isinglass.Guess
---@param experiment isinglass.Experiment
---@param spread number of Tc between vesicles
---@return isinglass.Forecast
local function judge(guess, experiment, spread)
    local made, between = forecast.new(guess, experiment), spread ^ 2 / experiment.vesicles
    local chance, hardest = forecast.chance(made)
    -- The fit keeps an ideal instrument only where that gives a verdict.
    local function variance(error_of)
        local own = error_of(made, true) ^ 2
        return made.full and chance * own + (1 - chance) * error_of(made.full, true) ^ 2 or own
    end
    return {
        T = experiment.temperatures,
        frames = experiment.frames,
        exposure = experiment.exposure,
        photons = experiment.photons,
        vesicles = experiment.vesicles,
        Tc_error = math.sqrt(variance(forecast.error) + between),
        shift_error = math.sqrt(2 * (variance(forecast.own_error) + between)),
        decisive = chance,
        hardest_rival = hardest,
    }
end

---The changes to try, by what they change. The light follows the exposure, and of snapshots only
---the light can change.
---@param experiment isinglass.Experiment
---@param choices table<string, number[]>
---@param temperatures fun(count: integer): number[]
---@return table<string, table[]>
local function changes_of(experiment, choices, temperatures)
    local function each(values, change)
        local sorted = list.join(values)
        table.sort(sorted)
        return list.map(
            sorted,
            function(value, i) return value ~= sorted[i - 1] and change(value) or nil end
        )
    end
    local timed = experiment.exposure > 0
    return {
        frames = each(choices.frames, function(n) return { frames = n } end),
        vesicles = each(choices.vesicles, function(n) return { vesicles = n } end),
        temperatures = each(
            choices.temperatures,
            function(n) return { temperatures = temperatures(n) } end
        ),
        exposure = each(
            timed and choices.exposure or { 0.5, 1, 2 },
            function(value)
                return {
                    exposure = timed and value or 0,
                    photons = experiment.photons * (timed and value / experiment.exposure or value),
                }
            end
        ),
    }
end

---@param options isinglass.PlanOptions
---@return isinglass.Plan
function plan.run(options)
    options = list.merge(DEFAULTS, check.options(options, "ising.plan", OPTIONS))
    if options.from then
        options = require("isinglass.membrane.saved").complete(options)
        -- The plan's own fit allows for the corrections, about zero.
        for name in pairs(options.parameters) do
            options.parameters[name] = options.mapping.parameters[name] and options.parameters[name]
        end
    end
    if options.T then
        check.integer(
            #check.numbers(options.T, "T"),
            "the number of temperatures",
            2,
            MOST_TEMPERATURES
        )
    end
    if not (options.na or options.blur) then
        runtime.warn("the plan takes the blur to be Gaussian. A real objective makes a verdict \z
            harder: give --na and --wavelength")
    end
    local choices = choices_of(options)
    local experiment = experiment_of(options, choices)
    local guess = guess_of(options, experiment)
    local ladder = best_ladder(guess, experiment, options, choices.temperatures[1])
    local function temperatures(count) return rungs(guess, ladder, count) end
    experiment.temperatures = options.T or temperatures(choices.temperatures[1])
    local known = {}
    local function with(change)
        local other = list.merge(experiment, change)
        local key = table.concat(
            list.join(
                { other.frames, other.vesicles, ("%.9g"):format(other.photons) },
                other.temperatures
            ),
            " "
        )
        known[key] = known[key] or judge(guess, other, options.spread)
        return list.merge(known[key])
    end
    local found = {
        mapping = guess.mapping.name,
        parameters = guess.parameters,
        units = { temperature = guess.unit.symbol },
        planned = with {},
        suggested = with { temperatures = temperatures(choices.temperatures[1]) },
    }
    local changes = options.alternatives ~= false and changes_of(experiment, choices, temperatures)
        or {}
    for i, name in ipairs(check.sorted_keys(changes)) do
        found.against = list.merge(found.against, { [name] = list.map(changes[name], with) })
        runtime.progress("planning", i / 4)
    end
    return found
end

return plan
