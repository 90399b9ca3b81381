-- The spectrum of the Fisher matrix, in parameters divided by their scales.
local json = require "isinglass.core.json"
local list = require "isinglass.base.list"
local parameters = require "isinglass.fit.parameters"
local statistics = require "isinglass.core.statistics"

local sloppiness = {}

local STIFF = 0.1 -- a combination is stiff if its error is below this share of the scales
local SHOWN = 0.05 -- smaller components are left out of a combination's text

---The change of a parameter's coordinate that counts as 1: by default, a change by its own size.
---@param parameter isinglass.FreeParameter
---@param x number
---@return number
function sloppiness.scale(parameter, x)
    if parameter.coordinate == "log" then
        return 1
    end
    local declared = parameter.scale and parameters.to_coordinate(parameter, parameter.scale)
    return declared or (x ~= 0 and math.abs(x) or 1)
end

---@param parameter isinglass.FreeParameter
---@param scale number
---@return string
local function term_text(parameter, scale)
    if parameter.coordinate == "log" then
        return "ln " .. parameter.name
    end
    local name = parameter.name .. (parameter.coordinate == "square" and "²" or "")
    return scale == 1 and name or ("%s/%.3g"):format(name, scale)
end

---"0.71 ln a − 0.70 b/2.5", with the largest term first.
---@param free isinglass.FreeParameter[]
---@param scales number[]
---@param vector number[]
---@return string
local function combination_text(free, scales, vector)
    local shown = list.map(
        vector,
        function(value, j) return math.abs(value) >= SHOWN and j or nil end
    )
    table.sort(shown, function(i, j)
        local a, b = math.abs(vector[i]), math.abs(vector[j])
        return a > b or a == b and i < j
    end)
    return table.concat(
        list.map(
            shown,
            function(j, position)
                return ("%s%.2f %s"):format(
                    position == 1 and "" or vector[j] < 0 and "− " or "+ ",
                    math.abs(vector[j]),
                    term_text(free[j], scales[j])
                )
            end
        ),
        " "
    )
end

---Turns a vector so that its largest component is positive.
---@param vector number[]
---@return number[]
local function oriented(vector)
    local least, most = list.range(vector)
    return list.map(vector, function(value) return -least > most and -value or value end)
end

---@param problem isinglass.Problem
---@param solution table with the covariance already scaled
---@param variance number of a unit-weight residual
---@return isinglass.Sloppiness
function sloppiness.analyse(problem, solution, variance)
    local free, p = problem.free, #problem.free
    local scales = list.map(
        free,
        function(each, j) return sloppiness.scale(each, solution.x[j]) end
    )
    local matrix = {}
    for j = 1, p do
        for k = 1, p do
            matrix[#matrix + 1] = k <= solution.rank and solution.root[k][j] * scales[j] or 0
        end
    end
    local singular, vectors = statistics.svd(matrix, p)

    local report = { eigenvalues = {}, directions = {}, undetermined = {}, degenerate = {} }
    for k = 1, p do
        local vector = oriented(table.move(vectors, (k - 1) * p + 1, k * p, 1, {}))
        local weights = list.map(vector, function(value, j) return value / scales[j] end)
        local direction = {
            eigenvalue = 0.0,
            error = math.huge,
            kind = "degenerate",
            vector = {},
            combination = combination_text(free, scales, vector),
            value = list.dot(weights, solution.x),
        }
        if k <= solution.rank then
            direction.eigenvalue = singular[k] ^ 2 / variance
            direction.error = problem.whitened and direction.eigenvalue ^ -0.5
                or math.sqrt(math.abs(list.quadratic_form(solution.covariance, weights)))
            direction.kind = direction.error < STIFF and "stiff" or "sloppy"
        end
        for j, each in ipairs(free) do
            direction.vector[each.name] = vector[j]
        end
        report.eigenvalues[k], report.directions[k] = direction.eigenvalue, direction
    end

    report.scales = setmetatable({}, json.object)
    for j, each in ipairs(free) do
        report.scales[each.name] = scales[j]
        if solution.undetermined[j] == 1 then
            table.insert(report.degenerate, each.name)
        end
        if solution.undetermined[j] == 1 or solution.covariance[j][j] > scales[j] ^ 2 then
            table.insert(report.undetermined, each.name)
        end
    end
    report.decades = solution.rank > 0 and 2 * math.log(singular[1] / singular[solution.rank], 10)
        or 0.0
    return report
end

return sloppiness
