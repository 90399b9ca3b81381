-- Snapshots of a simulation: periodic, with one pixel for each site, and no instrument.
local batch = require "isinglass.observables.measurement.batch"
local cell = require "isinglass.observables.spins.cell"
local check = require "isinglass.base.check"
local curve = require "isinglass.observables.spins.curve"
local list = require "isinglass.base.list"
local noise = require "isinglass.observables.spins.noise"
local record = require "isinglass.observables.measurement.record"
local roles = require "isinglass.io.roles"
local survey = require "isinglass.observables.spins.survey"
local units = require "isinglass.base.units"

local spins = {
    roles = list.join(batch.ROLES, { "h" }),
    options = list.join(survey.OPTIONS, { "spins", "k_min", "k_max", "absolute" }),
    predict = curve.predict,
    noise = noise.of,
    trouble = noise.trouble,
}

local MOST_STACKS = 200
local K_MAX = 1 -- corrections to scaling are a series in k times the spacing
local OWN_UNIT = { symbol = "", scale = 1, zero = 0, kind = "temperature" }

---@param parser isinglass.Parser
function spins.add_options(parser)
    parser:flag(
        "--spins",
        "The images are a simulation's periodic snapshots, with T in its own unit."
    )
end

---Only the user can say that a picture is periodic and has no optics.
---@return boolean
function spins.recognises() return false end

---@param input isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@return isinglass.Snapshots[]
local function stacks_of(input, options, mapping)
    if record.kind(input) or record.subject(input) ~= "image" then
        local text = "--spins needs the snapshots themselves, but %s does not list images: give a "
            .. "table with the columns `file` and `T`"
        check.fail(text, input.path)
    end
    local with_field = list.merge(mapping, {
        conditions = list.join(mapping.conditions, { "h" }),
        defaults = list.merge({ h = 0 }, mapping.defaults),
    })
    return (
        record.for_fit(input, options, with_field, {
            options = {},
            most = MOST_STACKS,
            item = function(item) return survey.of_item(item, options) end,
            source = function(image) return survey.of_source(image, options) end,
        })
    )
end

---Any unit will do whose zero is absolute, and a header may name one such as J/k.
---@param input isinglass.Table
---@param options table
---@return isinglass.Unit
local function temperature_unit(input, options)
    local stated = units.find(input:need(roles.TEMPERATURE).unit)
    local given = options.temperature_unit and units.named(options.temperature_unit, "temperature")
    stated = stated and stated.kind == "temperature" and stated or nil
    if given and given ~= (stated or units.find("K")) then
        check.fail(
            "with --spins, T is absolute, or in the unit of its header: drop --temperature-unit"
        )
    end
    return stated or given or OWN_UNIT
end

---The stack whose neighbours are most alike, which shows the cell best.
---@param stacks isinglass.Snapshots[]
---@return isinglass.Snapshots
local function most_correlated(stacks)
    local best, most
    for _, stack in ipairs(stacks) do
        local alike = (stack.variance - (stack.step[1] + stack.step[2]) / 4) / stack.unit ^ 2
        if not most or alike > most then
            best, most = stack, alike
        end
    end
    return best
end

---Gives each curve its conditions `M` and `ordered`. Without a column h, the field is taken as zero
---if some stack's mean spin takes both signs alike.
---@param curves isinglass.SpinCurve[]
---@param mapping isinglass.Mapping
local function add_states(curves, mapping)
    local unbiased = list.find(curves, function(each) return each.spin.unbiased end)
    local function is_ordered(each)
        local h = each.conditions.h
        return each.spin.polarised
            and not each.spin.conserved
            and (h == 0 or not h and unbiased)
            and (each.frames > 1 or each.spin.mean ^ 2 * each.area > 9 * each.S[1])
    end
    local any_ordered = list.find(curves, is_ordered)
    for _, each in ipairs(mapping.name == "spins" and curves or {}) do
        each.conditions.M = math.floor(each.spin.mean * 1e4 + 0.5) / 1e4 -- short enough for a label
        each.conditions.ordered = any_ordered and (is_ordered(each) and 1 or 0)
    end
end

---@param input isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@return isinglass.Reading
function spins.read(input, options, mapping)
    local range = {
        k_min = check.number(options.k_min or 0, "k_min"),
        k_max = check.positive(options.k_max or K_MAX, "k_max"),
    }
    if range.k_min < 0 or range.k_max > math.pi then
        check.fail("with --spins, --k-min and --k-max are in 1/spacing, from 0 to pi")
    end
    local unit = temperature_unit(input, options)
    local stacks = stacks_of(input, options, mapping)
    survey.set_scales(stacks)
    local shape = cell.of(most_correlated(stacks))
    local curves = list.map(stacks, function(stack) return curve.of(stack, shape, range) end)
    add_states(curves, mapping)
    local variance = list.mean(list.map(curves, function(each) return each.variance end))
    local details = list.map(curves, function(each, i)
        local independent = 1 / math.max(each.weights[1], each.shared_weight)
        survey.check_edges(stacks[i], independent)
        return {
            file = each.file,
            frames = each.frames,
            width = stacks[i].width,
            height = stacks[i].height,
            independent_frames = independent,
            conserved = each.spin.conserved,
        }
    end)
    return {
        curves = curves,
        -- A lattice departs from scaling within a spacing or two, which adds a constant to S.
        parameters = {
            contact = {
                start = 0,
                scale = variance,
                prior = { mean = 0, sigma = noise.NATURAL * variance },
            },
        },
        incidental = { contact = true },
        temperature_unit = unit,
        length_unit = "spacings",
        axes = { x = "k", x_unit = "1/spacing", y = "ln S" },
        details = {
            noise = "the fitted model's own fluctuations",
            cell = list.merge(shape),
            snapshots = details,
        },
    }
end

return spins
