-- Finding the best fit, from one start or from many.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local provenance = require "isinglass.base.provenance"
local random = require "isinglass.core.random"

local search = {}

local DECADE = math.log(10)

---Uniform between finite bounds; otherwise within about a decade of the declared start.
---@param parameter isinglass.FreeParameter
---@param stream isinglass.Random
---@return number
local function random_start(parameter, stream)
    local lower, upper, x = parameter.lower, parameter.upper, parameter.x
    if upper - lower < math.huge then
        return lower + (upper - lower) * stream:uniform()
    elseif parameter.coordinate == "log" then
        return x + DECADE * stream:normal()
    end
    local drawn = (x == 0 or parameter.scale) and x + (parameter.scale or 1) * stream:normal()
        or x * math.exp(DECADE * stream:normal()) * (stream:uniform() < 0.2 and -1 or 1)
    return drawn < lower and 2 * lower - drawn or drawn > upper and 2 * upper - drawn or drawn
end

---@param problem isinglass.Problem
---@param options isinglass.FitOptions
---@return number[][]
function search.starts(problem, options)
    local starts = { problem.start }
    if type(options.starts) == "table" then
        for i, values in ipairs(check.list(options.starts, "starts")) do
            check.options(values, ("starts[%d]"):format(i), problem.names)
            starts[i + 1] = problem:coordinates(values)
        end
    elseif options.starts ~= nil then
        local stream = random.new(provenance.seed(options.seed or 1), 3)
        for i = 2, check.integer(options.starts, "starts", 1, 100000) do
            starts[i] = problem:clamp(
                list.map(
                    problem.free,
                    function(parameter) return random_start(parameter, stream) end
                )
            )
        end
    end
    return starts
end

---@param problem isinglass.Problem
local function explain_undefined_start(problem)
    local values = problem:values(problem.start)
    for s, set in ipairs(problem.sets) do
        for i, value in ipairs(problem.predict(set, set.x, values)) do
            if not check.is_finite(value) then
                check.fail(
                    "the model gives %s at the start values, for point %d%s",
                    value ~= value and "NaN" or value,
                    i,
                    #problem.sets > 1 and (" of data[%d]"):format(s) or ""
                )
            end
        end
    end
    check.fail("chi2 is not finite at the start values")
end

---@param a table
---@param b table
---@return boolean
local function same_depth(a, b)
    return math.abs(a.chi2 - b.chi2) <= 1e-6 * math.max(a.chi2, b.chi2) + 1e-20
end

---The distinct minima, best first, with how many starts reached each.
---@param problem isinglass.Problem
---@param solutions table[]
---@return {chi2: number, starts: integer, values: table<string, number>}[]
local function distinct_minima(problem, solutions)
    local minima = {}
    for _, solution in ipairs(solutions) do
        local last = minima[#minima]
        if solution.converged and last and same_depth(last, solution) then
            last.starts = last.starts + 1
        elseif solution.converged then
            minima[#minima + 1] = {
                chi2 = solution.chi2,
                starts = 1,
                values = list.merge(problem:values(solution.x)),
            }
        end
    end
    return minima
end

---Which parameters have no effect, at the solution and also away from it. One that is only
---switched off there, as an exponent is by a zero coefficient, must stay free in refits.
---@param problem isinglass.Problem
---@param solution table
---@return boolean[]
local function inert_parameters(problem, solution)
    local nearby = problem:clamp(
        list.map(
            solution.x,
            function(x, j)
                return x + math.sqrt(solution.curvature[j][j] * solution.chi2 / problem.points)
            end
        )
    )
    return list.map(solution.column_norm, function(norm, j)
        local moved = norm == 0
            and problem:clamp(list.merge(nearby, { [j] = 1.1 * nearby[j] + 0.1 }))
        return moved
            and moved[j] ~= nearby[j]
            and solution.chi2 > 0
            and problem:run("chi2", { x = moved }) == problem:run("chi2", { x = nearby })
    end)
end

---@param problem isinglass.Problem
---@param starts number[][]
---@param options isinglass.SolveOptions
---@return table solution the best one
---@return table[]? minima if there was more than one start
function search.best(problem, starts, options)
    local solutions = {}
    for i, x in ipairs(starts) do
        local solution = problem:run("solve", {
            x = x,
            persistent = i == 1,
            max_iterations = options.max_iterations,
            unit_error = problem.weighted and 1 or 0,
        })
        if solution then
            solution.order = i
            solutions[#solutions + 1] = solution
        end
    end
    if #solutions == 0 then
        explain_undefined_start(problem)
    end
    table.sort(
        solutions,
        function(a, b) return a.chi2 < b.chi2 or a.chi2 == b.chi2 and a.order < b.order end
    )
    local best = solutions[1]
    for _, other in ipairs(solutions) do
        if other.converged and not best.converged and same_depth(best, other) then
            best = other
        end
    end
    best.inert = inert_parameters(problem, best)
    return best, #starts > 1 and distinct_minima(problem, solutions) or nil
end

return search
