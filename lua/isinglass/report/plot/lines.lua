-- Smooth lines for an analysis: from its live model, or else through the values that it stored.
local Analysis = require "isinglass.inference.analysis"
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"

local lines = {}

local POINTS, MOST_NODES, AGREEMENT = 120, 60, 1e-6

---The distinct values of x in order, with more between them.
---@param x number[]
---@return number[] dense
---@return integer[] nodes the place in x of each distinct value
---@return integer steps between two of those
local function refine(x)
    local order = list.map(x, function(_, i) return i end)
    table.sort(order, function(i, j) return x[i] < x[j] or x[i] == x[j] and i < j end)
    local nodes = list.map(order, function(i, n) return x[i] ~= x[order[n - 1]] and i or nil end)
    local steps, dense = #nodes > MOST_NODES and 1 or POINTS // #nodes, { x[nodes[1]] }
    for n = 2, #nodes do
        local from, to = x[nodes[n - 1]], x[nodes[n]]
        for step = 1, steps do
            local share = step / steps
            dense[#dense + 1] = step == steps and to
                or from > 0 and from * (to / from) ^ share
                or from + (to - from) * share
        end
    end
    return dense, nodes, steps
end

---Cubics whose slopes are the harmonic means of the chords', so that they never overshoot.
---@param dense number[]
---@param y number[] at every `steps`th of them
---@param steps integer
---@return number[]
local function interpolate(dense, y, steps)
    local chords = {}
    for n = 1, #y - 1 do
        chords[n] = (y[n + 1] - y[n]) / (dense[n * steps + 1] - dense[(n - 1) * steps + 1])
    end
    local function slope(n)
        local a, b = chords[n - 1] or chords[n], chords[n] or chords[n - 1]
        return a * b > 0 and 2 * a * b / (a + b) or 0
    end
    return list.map(dense, function(x, i)
        local n = (i - 1) // steps + 1
        if (i - 1) % steps == 0 then
            return y[n]
        end
        local from = dense[(n - 1) * steps + 1]
        local width = dense[n * steps + 1] - from
        local s = (x - from) / width
        local bend = (1 - s) * (slope(n) - chords[n]) - s * (slope(n + 1) - chords[n])
        return y[n] + width * s * (chords[n] + (1 - s) * bend)
    end)
end

---A line through (x, y). The model is used only if it gives those values back: one of binned data
---has none between them.
---@param x number[]
---@param y number[]
---@param model? fun(x: number[]): number[]?
---@return {x: number[], y: number[]}
function lines.through(x, y, model)
    if list.find(y, function(value) return not check.is_finite(value) end) then
        return { x = x, y = y }
    end
    local dense, nodes, steps = refine(x)
    local known = list.map(nodes, function(i) return y[i] end)
    local least, most = list.range(known)
    local valid, values = pcall(model or error, list.join(dense))
    if not valid and runtime.stopping() then
        error(values, 0)
    end
    valid = valid and type(values) == "table" and #values == #dense
    for n = 1, valid and #nodes or 0 do
        local miss = math.abs(values[(n - 1) * steps + 1] - known[n])
        valid = valid and miss <= AGREEMENT * math.max(most, -least)
    end
    return { x = dense, y = valid and values or interpolate(dense, known, steps) }
end

---@param analysis isinglass.Analysis
---@return {study: isinglass.Study, fitted: table[], repeats: isinglass.Repeats}?
function lines.live(analysis)
    local parts = Analysis.parts(analysis)
    return parts and list.merge(parts, { fitted = parts.study:fitted(parts.repeats.solution) })
end

---The model of one curve, at any x.
---@param study isinglass.Study
---@param number integer of the curve
---@param fitted {sample: isinglass.Sample, p: table}
---@return fun(x: number[]): number[]
function lines.of_curve(study, number, fitted)
    local curve = study.data.curves[number]
    local predict = (curve.shown or study.data).predict
    return function(x) return predict(fitted.sample, x, fitted.p, curve) end
end

---Something of one curve's membrane, as one of its conditions changes.
---@param live {study: isinglass.Study, fitted: table[]}
---@param number integer of the curve
---@param name string of the condition, whose values are in the user's unit
---@param pick fun(sample: isinglass.Membrane, p: table, curve: isinglass.Curve): number
---@return fun(values: number[]): number[]
function lines.along(live, number, name, pick)
    local study, p = live.study, live.fitted[number].p
    local curve, unit = study.data.curves[number], name == "T" and study.data.temperature_unit
    return function(values)
        return list.map(values, function(value)
            local conditions = study.mapping:complete(curve.conditions)
            conditions[name] = unit and value * unit.scale + unit.zero or value
            local sample = study:membrane(conditions, p)
            return sample and pick(sample, p, list.merge(curve, { conditions = conditions }))
                or 0 / 0
        end)
    end
end

return lines
