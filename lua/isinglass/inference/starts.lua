-- Start values for a membrane's fit, from the data alone.
local Mapping = require "isinglass.membrane.mapping"
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local random = require "isinglass.core.random"

local starts = {}

local MOST_CANDIDATES = 150
-- Below the coldest curve, in spans of the temperatures.
local DEPTHS = { 0.1, 0.02, 0.4, 1.5, 6, -0.15, -0.5 }

---The least, mean and greatest of each condition: what a start that is a function gets.
---@param curves isinglass.Curve[]
---@return table<string, {min: number, mean: number, max: number}>
function starts.ranges(curves)
    local ranges = {}
    for name in pairs(curves[1].conditions) do
        local values = list.map(curves, function(curve) return curve.conditions[name] end)
        local least, most = list.range(values)
        ranges[name] = { min = least, max = most, mean = list.mean(values) }
    end
    return ranges
end

---The values to try for one parameter.
---@param study isinglass.Study
---@param name string
---@param declared isinglass.ParameterOptions
---@param ranges table
---@return number[]
local function choices_of(study, name, declared, ranges)
    local start = type(declared.fixed) == "number" and declared.fixed or declared.start
    start = type(start) == "function" and start(ranges) or start
    local choices = type(start) == "table" and list.join(start) or { start }
    local kind = study.mapping.parameters[name] and Mapping.kind_of(name, declared)
    if kind == "temperature" and ranges.T and not declared.fixed then
        local span = math.max(ranges.T.max - ranges.T.min, 0.003 * ranges.T.min)
        for _, depth in ipairs(DEPTHS) do
            choices[#choices + 1] = math.max(ranges.T.min - depth * span, ranges.T.min / 2)
        end
    elseif kind == "length" and #choices == 0 then
        choices[1] = 1
    end
    if #choices == 0 then
        check.fail(
            'the parameter %s needs a start value, or the unit "temperature" or "length"',
            name
        )
    end
    return list.map(check.numbers(choices, "the start of " .. name), function(value, i)
        -- A user's own first value must meet its bounds, or the fitter says so.
        return i == 1 and start and value
            or math.min(math.max(value, declared.min or -math.huge), declared.max or math.huge)
    end)
end

---Every combination of the choices, or a fixed random sample where there are too many.
---@param names string[]
---@param choices table<string, number[]>
---@return table<string, number>[]
local function combinations(names, choices)
    local total, stream, found = 1.0, random.new(1, 4), {}
    for _, name in ipairs(names) do
        total = total * #choices[name]
    end
    for number = 0, math.min(total, MOST_CANDIDATES) - 1 do
        local values, rest = {}, math.tointeger(number)
        for _, name in ipairs(names) do
            local count = #choices[name]
            values[name] = choices[name][total > MOST_CANDIDATES and number > 0 and stream:integer(
                count
            ) or rest % count + 1]
            rest = rest // count
        end
        found[#found + 1] = values
    end
    return found
end

---Scales the length parameter so that the correlation lengths are about those of the curves.
---@param study isinglass.Study
---@param values table<string, number>
---@param name string
local function match_lengths(study, values, name)
    local ratios = list.map(study.data.curves, function(curve)
        local membrane = curve.length and study:membrane(curve.conditions, values)
        local ratio = membrane and math.log(curve.length / membrane.xi)
        return check.is_finite(ratio) and ratio or nil
    end)
    values[name] = values[name] * (#ratios > 0 and math.exp(list.mean(ratios)) or 1)
end

---Sets a parameter that scales the whole signal, as if the residuals were linear in it.
---@param problem isinglass.Problem
---@param values table<string, number>
---@param name string
function starts.match_amplitude(problem, values, name)
    local function residuals(amplitude)
        local x = problem:coordinates(list.merge(values, { [name] = amplitude }))
        return problem:run("chi2", { x = x })
    end
    for _ = 1, 8 do
        local amplitude = values[name] ~= 0 and values[name] or 1
        local chi2, here = residuals(amplitude)
        local slope = list.map(
            select(2, residuals(2 * amplitude)),
            function(value, i) return value - here[i] end
        )
        local factor = 1 - list.dot(slope, here) / list.dot(slope, slope)
        local function improves()
            return check.is_finite(amplitude * factor) and residuals(amplitude * factor) < chi2
        end
        if not improves() then
            factor = factor < 1 and 0.1 or 10
        end
        if not improves() then
            return
        end
        values[name] = amplitude * factor
        if math.abs(factor - 1) < 0.2 then
            return
        end
    end
end

---@param study isinglass.Study
---@param declared table<string, isinglass.ParameterOptions> gets a plain start for each
---@return table<string, number>[] candidates
function starts.candidates(study, declared)
    local names, ranges, choices = check.sorted_keys(declared), starts.ranges(study.data.curves), {}
    for _, name in ipairs(names) do
        choices[name] = choices_of(study, name, declared[name], ranges)
        declared[name].start = choices[name][1]
    end
    return combinations(names, choices)
end

---How many curves these values put below the critical temperature.
---@param study isinglass.Study
---@param values table<string, number>
---@return integer
function starts.curves_below(study, values)
    return #list.map(study.data.curves, function(curve)
        local membrane = study:membrane(curve.conditions, values)
        return membrane and membrane.t < 0 or nil
    end)
end

---The most promising of the candidates, with their lengths and amplitudes matched to the data.
---@param study isinglass.Study
---@param problem isinglass.Problem
---@param candidates table<string, number>[]
---@param count integer
---@return number[][] starts in the problem's coordinates
---@return number[][] spare the best with each start of Tc that those lack
function starts.best(study, problem, candidates, count)
    local temperature, length, amplitude = study:free_temperature(problem), nil, nil
    for _, name in ipairs(problem.names) do
        local declared = study.mapping.parameters[name]
        local scales_r = declared and Mapping.kind_of(name, declared) == "length"
        length = scales_r and (not length or name == "xi0") and name or length
        amplitude = name == "amplitude" and name or amplitude
    end
    local ranked = list.map(candidates, function(candidate, order)
        local values = setmetatable(list.merge(candidate), problem.values_metatable)
        if length then
            match_lengths(study, values, length)
        end
        if amplitude then
            starts.match_amplitude(problem, values, amplitude)
        end
        local x = problem:coordinates(values)
        local chi2 = problem:run("chi2", { x = x })
        return chi2 == chi2
                and {
                    x = x,
                    chi2 = chi2,
                    order = order,
                    Tc = temperature and values[temperature] or 0,
                }
            or nil
    end)
    if #ranked == 0 then
        check.fail(
            "the mapping %s gives no valid state at any start: %s",
            study.mapping.name,
            study.last_refusal or "its length scale is not positive, or the model is not finite"
        )
    end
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
