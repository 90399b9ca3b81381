-- Start values for a membrane's fit, from the data alone.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local parameters = require "isinglass.fit.parameters"

local starts = {}

local LENGTH_DECADES = 4 -- searched on each side, where the curves suggest no length

---@param study isinglass.Study
---@return table<string, isinglass.Range>
function starts.ranges(study)
    return parameters.ranges(
        list.map(study.data.curves, function(curve) return curve.conditions end)
    )
end

---Values to try, of which the first are the user's own.
---@param study isinglass.Study
---@return table<string, number>[]
function starts.candidates(study)
    local kinds = {}
    for name in pairs(study.declared) do
        kinds[name] = study:kind_of(name)
    end
    return parameters.candidates(study.declared, kinds, starts.ranges(study), study.owners)
end

---Scales the length parameter so that the correlation lengths are about those given.
---@param study isinglass.Study
---@param problem isinglass.Joint
---@param values table<string, number>
---@param name string
---@param lengths table<integer, number> by curve
local function match_lengths(study, problem, values, name, lengths)
    local ratios = list.map(problem:views(values), function(p, i)
        local membrane = lengths[i] and study:membrane(study.data.curves[i].conditions, p)
        local ratio = membrane and math.log(lengths[i] / membrane.xi)
        return check.is_finite(ratio) and ratio or nil
    end)
    values[name] = values[name] * (#ratios > 0 and math.exp(list.mean(ratios)) or 1)
end

---Sets a parameter that scales the whole signal, as if the residuals were linear in it.
---@param problem isinglass.Joint
---@param values table<string, number>
---@param name string
---@return number chi2
function starts.match_amplitude(problem, values, name)
    local function at(amplitude)
        return problem:coordinates(list.merge(values, { [name] = amplitude }))
    end
    values[name] = values[name] ~= 0 and values[name] or 1
    local chi2, here = problem:residuals(at(values[name]))
    -- Beside a background, a start that is far too small changes nothing but rounding errors.
    for _, boost in ipairs { 1, 1e8, 1e16, 1e24, 1e32 } do
        local doubled = problem:chi2(at(2 * boost * values[name]))
        local same = math.abs(doubled - chi2) <= 1e-12 * chi2
        if not same then
            values[name] = boost * values[name]
            chi2, here = problem:residuals(at(values[name]))
            break
        end
    end
    for _ = 1, 12 do
        local _, doubled = problem:residuals(at(2 * values[name]))
        local slope = list.map(doubled, function(value, i) return value - here[i] end)
        local factor = 1 - list.dot(slope, here) / list.dot(slope, slope)
        factor = check.is_finite(factor * values[name]) and factor or 1
        local new_chi2, residuals = problem:residuals(at(values[name] * factor))
        if new_chi2 ~= new_chi2 or new_chi2 >= chi2 then
            factor = factor < 1 and 0.1 or 10
            new_chi2, residuals = problem:residuals(at(values[name] * factor))
        end
        if new_chi2 ~= new_chi2 or new_chi2 >= chi2 then
            break
        end
        values[name], chi2, here = values[name] * factor, new_chi2, residuals
        if math.abs(factor - 1) < 0.2 then
            break
        end
    end
    return chi2
end

---The free parameters that scale the temperatures, the lengths and the signal, if there are any.
---@param study isinglass.Study
---@param problem isinglass.Joint
---@return {temperature?: string, length?: string, amplitude?: string}
function starts.scales(study, problem)
    local found = {}
    for _, name in ipairs(problem.names) do
        local kind = study.mapping.parameters[name]
            and (name == "amplitude" and name or study:kind_of(name))
        if kind and (not found[kind] or name == "xi0" or name == "Tc") then
            found[kind] = name
        end
    end
    return found
end

---Each curve's rough correlation length, and values for the observable's own parameters, which are
---fitted with the amplitude. Where the data give no lengths, that is done for many decades of them.
---@param study isinglass.Study
---@param problem isinglass.Joint
---@param first table<string, number> a candidate
---@param scales table
---@return table<integer, number> lengths
---@return table<string, number>? values
local function rough_fit(study, problem, first, scales)
    local lengths, best = {}, nil
    for i, curve in ipairs(study.data.curves) do
        lengths[i] = curve.length
    end
    local held = list.map(
        problem.names,
        function(name, j)
            return name ~= scales.amplitude and study.of_membrane[study:alias_of(name)] and j or nil
        end
    )
    local reach = not next(lengths) and 3 * LENGTH_DECADES or 0
    if not scales.length or reach == 0 and #held + 1 >= #problem.names then
        return lengths
    end
    for step = -reach, reach do
        local values =
            list.merge(first, { [scales.length] = first[scales.length] * 10 ^ (step / 3) })
        match_lengths(study, problem, values, scales.length, lengths)
        if scales.amplitude then
            starts.match_amplitude(problem, values, scales.amplitude)
        end
        local found = problem:solve(
            problem:coordinates(values),
            0.1,
            { held = held, iterations = 8, hasty = true }
        )
        best = found and not (best and best.chi2 <= found.chi2) and found or best
    end
    for i, each in ipairs(best and reach > 0 and study:fitted(best) or {}) do
        lengths[i] = each.sample.xi
    end
    return lengths, best and problem:values(best.x)
end

---The most promising of the candidates, with their lengths and amplitudes matched to the data.
---@param study isinglass.Study
---@param problem isinglass.Joint
---@param candidates table<string, number>[]
---@param count integer
---@return number[][] starts in the problem's coordinates
---@return number[][] spare the best with each start of Tc that those lack
function starts.best(study, problem, candidates, count)
    local scales = starts.scales(study, problem)
    local lengths, fitted = rough_fit(study, problem, candidates[1], scales)
    local ranked = list.map(candidates, function(candidate, order)
        local values = setmetatable(list.merge(candidate), problem.values_metatable)
        for name, value in pairs(fitted or {}) do
            values[name] = (name == scales.amplitude or not study.of_membrane[study:alias_of(name)])
                    and value
                or values[name]
        end
        if scales.length then
            match_lengths(study, problem, values, scales.length, lengths)
        end
        local chi2 = scales.amplitude and starts.match_amplitude(problem, values, scales.amplitude)
            or problem:chi2(problem:coordinates(values))
        local Tc = scales.temperature and values[scales.temperature] or 0
        return chi2 == chi2
                and { x = problem:coordinates(values), chi2 = chi2, order = order, Tc = Tc }
            or nil
    end)
    table.sort(
        ranked,
        function(a, b) return a.chi2 < b.chi2 or a.chi2 == b.chi2 and a.order < b.order end
    )
    local chosen, spare, seen = {}, {}, {}
    for rank, each in ipairs(ranked) do
        if rank <= count or not seen[each.Tc] then
            table.insert(rank <= count and chosen or spare, each.x)
        end
        seen[each.Tc] = true
    end
    return chosen, spare
end

return starts
