-- A mapping's parameters that only move Tc, such as the shift for a unit of dose. Where each
-- specimen has one dose and a Tc of its own, the fit cannot see them. They are then held, and found
-- afterwards from how the specimens' Tc depend on their conditions.
local Joint = require "isinglass.fit.joint"
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local parameters = require "isinglass.fit.parameters"
local population = require "isinglass.inference.population"
local runtime = require "isinglass.core.runtime"
local seeding = require "isinglass.inference.seeding"
local starts = require "isinglass.inference.starts"

local doses = {}

local NUDGE, ALIKE, EVEN, STEP = 0.01, 1e-10, 0.1, 1e-5 -- all relative
local REWEIGHINGS = 3

---The root of a nearly linear function of a temperature, by the secant method.
---@param f fun(x: number): number
---@param x number
---@return number
local function root(f, x)
    local before = x + 0.1
    local here, there = f(x), f(before)
    for _ = 1, 30 do
        if here == there or math.abs(x - before) < 1e-11 then
            break
        end
        x, before, there = x - here * (x - before) / (here - there), x, here
        here = f(x)
    end
    return x
end

---The temperature at which t = 0, under a curve's other conditions.
---@param study isinglass.Study
---@param conditions table
---@param p table<string, number>
---@return number
function doses.critical_temperature(study, conditions, p)
    local at = study.mapping:complete(conditions)
    return root(function(T)
        at.T = T
        return study.mapping.map(at, p).t
    end, conditions.T)
end

---Whether another Tc undoes a change of parameters, under all these conditions.
---@param map function
---@param all table[] conditions
---@param p table<string, number>
---@param changed table<string, number>
---@return boolean
local function Tc_undoes(map, all, p, changed)
    local t = map(all[1], p).t
    changed.Tc = root(function(Tc)
        changed.Tc = Tc
        return map(all[1], changed).t - t
    end, p.Tc)
    return not list.find(all, function(conditions)
        local before, after = map(conditions, p), map(conditions, changed)
        return list.find(check.sorted_keys(before), function(key)
            local close = math.abs(after[key] - before[key])
                <= ALIKE * math.max(math.abs(before[key]), 0.01)
            return not close
        end)
    end)
end

---Whether a change of parameters moves t alone, and about equally under all these conditions.
---@param map function
---@param all table[] conditions
---@param p table<string, number>
---@param changed table<string, number>
---@return boolean
local function moves_t_evenly(map, all, p, changed)
    local least, most = list.range(list.map(all, function(conditions)
        local before, after = map(conditions, p), map(conditions, changed)
        local other = list.find(
            check.sorted_keys(before),
            function(key) return key ~= "t" and after[key] ~= before[key] end
        )
        return other and math.huge or after.t - before.t
    end))
    return most < math.huge and most - least <= EVEN * math.abs(most)
end

---@param declared isinglass.ParameterOptions
---@param value number
---@return number value a little off, within the bounds
local function nudged(declared, value)
    local step = NUDGE * (value ~= 0 and math.abs(value) or declared.scale or 1)
    return value + step <= (declared.max or math.huge) and value + step or value - step
end

---@param study isinglass.Study
---@return isinglass.Study study in which such parameters are fixed, and listed in `between`
function doses.hold(study)
    local mapping, curves = study.mapping, study.data.curves
    if
        not (study:varies("Tc") and #mapping.conditions > 1 and rawget(curves[1].conditions, "T"))
    then
        return study
    end
    local typical = seeding.typical(study)
    local p = setmetatable(list.merge(typical), parameters.strict(check.sorted_keys(typical)))
    local names = list.map(check.sorted_keys(mapping.parameters), function(name)
        local declared = study.declared[name]
        return declared and not declared.fixed and not declared.prior and name or nil
    end)
    -- A start of 0 could hide what another parameter does.
    for _, name in ipairs(names) do
        p[name] = nudged(study.declared[name], p[name])
    end
    local between, held = {}, {}
    for _, name in ipairs(mapping:checked_map(curves[1].conditions, p).t and names or {}) do
        local changed = list.merge(p, { [name] = nudged(study.declared[name], p[name]) })
        local function holds_in_each(sets, test)
            return not list.find(sets, function(set)
                local all = list.map(set.curves, function(i) return curves[i].conditions end)
                return not test(mapping.map, all, p, list.merge(changed))
            end)
        end
        if holds_in_each(study:members(), Tc_undoes) then
            between[name], held[name] = study.declared[name], { fixed = typical[name] }
        elseif holds_in_each(study:members(), moves_t_evenly) then
            local text = "%s does nearly what each specimen's own Tc does, so neither is well "
                .. "determined: give --fix %s=VALUE, or --share Tc"
            runtime.warn(text:format(name, name))
        elseif
            holds_in_each(list.map(curves, function(_, i) return { curves = { i } } end), Tc_undoes)
        then
            local text = "all specimens share %s, so its error does not "
                .. "count how they differ in it: "
                .. "give --vary %s, or --group with the column of doses"
            runtime.warn(text:format(name, name))
        end
    end
    return next(held) and study:redeclare(held):with { between = between } or study
end

---The best values of Tc and the held parameters, for specimens that scatter by `spread`.
---@param declared table<string, isinglass.ParameterOptions>
---@param tries table<string, number>[]
---@param draws isinglass.Draw[]
---@param predict fun(p: table<string, number>): number[]
---@param spread number
---@return table<string, number>?
local function best_law(declared, tries, draws, predict, spread)
    local y = list.map(draws, function(draw) return draw.value end)
    local sigma = list.map(draws, function(draw) return math.sqrt(draw.variance + spread ^ 2) end)
    local set, best =
        { observed = Joint.observe({ x = y, y = y, sigma = sigma }, 1), predict = predict }, nil
    local problem = Joint.new({ set }, declared, {})
    -- A scale, such as the dose of half the effect, can run off while the rest is still far out.
    local scales = list.map(
        problem.free,
        function(each, j) return each.coordinate == "log" and j or nil end
    )
    for _, values in ipairs(tries) do
        local start = problem:coordinates(values)
        local settled = problem:solve(start, 1e-8, { held = scales })
        for _, x in ipairs { start, settled and settled.x } do
            local found = problem:solve(x, 1e-8)
            best = found and not (best and best.chi2 <= found.chi2) and found or best
        end
    end
    return best and list.merge(problem:values(best.x))
end

---The law, linearised about some values.
---@class isinglass.DoseLaw
---@field values table<string, number> of Tc and the held parameters
---@field names string[] those of them that have an effect
---@field design number[][] the derivatives by those, for each draw
---@field residuals isinglass.Draw[] the draws, less the law

---@param values table<string, number>
---@param draws isinglass.Draw[]
---@param predict fun(p: table<string, number>): number[]
---@return isinglass.DoseLaw
local function linearise(values, draws, predict)
    local here, law = predict(values), { values = values, names = {} }
    law.design = list.map(draws, function() return {} end)
    law.residuals = list.map(
        draws,
        function(draw, i) return list.merge(draw, { value = draw.value - here[i] }) end
    )
    for _, name in ipairs(check.sorted_keys(values)) do
        local step = STEP * math.max(math.abs(values[name]), 0.01)
        local moved = predict(list.merge(values, { [name] = values[name] + step }))
        if
            list.find(
                list.map(moved, function(T, i) return math.abs(T - here[i]) end),
                function(change) return change > 1e-11 end
            )
        then
            table.insert(law.names, name)
            for i, row in ipairs(law.design) do
                row[#row + 1] = (moved[i] - here[i]) / step
            end
        end
    end
    return law
end

---Fits Tc and the held parameters to the members' own critical temperatures.
---@param study isinglass.Study
---@param draws {value: number, variance: number, conditions: table, p: table<string, number>}[]
---@return isinglass.DoseLaw?
function doses.law(study, draws)
    local function predict(values)
        return list.map(
            draws,
            function(draw)
                return doses.critical_temperature(
                    study,
                    draw.conditions,
                    list.merge(draw.p, values)
                )
            end
        )
    end
    local declared, kinds = list.merge(study.between), {}
    for name in pairs(declared) do
        kinds[name] = study:kind_of(name)
    end
    declared.Tc = { start = draws[1].value }
    local tries = parameters.candidates(declared, kinds, starts.ranges(study), {})
    for name, start in pairs(tries[1]) do
        declared[name] = list.merge(declared[name], { start = start })
    end
    local _, spread = population.fit(draws, population.constant(draws))
    local law
    for _ = 1, REWEIGHINGS do
        local values = best_law(declared, tries, draws, predict, spread or 0)
        if not values then
            return law
        end
        law = linearise(values, draws, predict)
        _, spread = population.fit(law.residuals, law.design)
    end
    return law
end

return doses
