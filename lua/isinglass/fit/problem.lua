-- A least-squares problem: its data sets and parameters, checked and handed to C.
local check = require "isinglass.base.check"
local core = require "isinglass.core.fit"
local list = require "isinglass.base.list"
local parameters = require "isinglass.fit.parameters"

---@class isinglass.Problem
---@field sets table[] each with x, y, sigma, and model or curve
---@field free isinglass.FreeParameter[]
---@field names string[] of the free parameters
---@field fixed table<string, number>
---@field points integer
---@field priors integer
---@field weighted boolean whether the data came with errors
---@field whitened boolean whether chi2 has the chi2 distribution
local Problem = {}
Problem.__index = Problem

Problem.SET_KEYS = {
    "model",
    "curve",
    "x",
    "y",
    "replicates",
    "sigma",
    "covariance",
    "covariance_samples",
    "correlation",
}

---@param sigma number[]
---@param correlation any
---@return number[][]
local function scale_correlation(sigma, correlation)
    return list.map(check.list(correlation, "correlation"), function(row, i)
        if #check.numbers(row, ("correlation[%d]"):format(i)) ~= #sigma or i > #sigma then
            check.fail("correlation must be %d by %d, like sigma", #sigma, #sigma)
        end
        return list.map(row, function(value, j) return value * sigma[i] * sigma[j] end)
    end)
end

---A data set without its model, as C reads it.
---@param given table
---@return table
function Problem.read_noise(given)
    local set = {
        x = check.list(given.x, "x"),
        y = given.y,
        replicates = given.replicates,
        sigma = given.sigma,
        covariance = given.covariance,
        samples = given.covariance_samples,
    }
    set.count = #set.x
    if set.count == 0 then
        check.fail("too few points: x is empty")
    elseif set.replicates and (set.y or set.sigma or set.covariance) then
        check.fail("replicates take the place of y, sigma and covariance")
    elseif set.sigma and set.covariance then
        check.fail("give sigma or covariance, not both")
    elseif given.correlation and not set.sigma then
        check.fail("correlation needs sigma")
    elseif set.samples and not set.covariance then
        check.fail("covariance_samples needs covariance")
    end
    check.list(set.replicates or set.y, set.replicates and "replicates" or "y")
    if type(set.sigma) == "number" then
        set.sigma = list.map(set.x, function() return given.sigma end)
    end
    if given.correlation then
        for i, sigma in ipairs(check.list(set.sigma, "sigma")) do
            check.positive(sigma, ("sigma[%d]"):format(i))
        end
        set.covariance, set.invert = scale_correlation(set.sigma, given.correlation), false
    end
    set.weighted = (set.sigma or set.covariance or set.replicates) ~= nil
    return set
end

---@param given table
---@param shared table the fit's own options, whose model serves sets that have none
---@return table
local function read_set(given, shared)
    local source = (given.model or given.curve) and given or shared
    if source.model and source.curve then
        check.fail("give either model, for one point, or curve, for a whole list")
    end
    check.type(source.model or source.curve, source.curve and "curve" or "model", "function")
    return list.merge(Problem.read_noise(given), { model = source.model, curve = source.curve })
end

---Runs a call, and starts its error with the place of a data set.
---@param place fun(): string
---@param call function
---@param ... any
---@return any
local function about_set(place, call, ...)
    local succeeded, result = pcall(call, ...)
    return succeeded and result
        or error(type(result) == "string" and place() .. result or result, 0)
end

---@param options isinglass.FitOptions
---@return table[]
local function read_sets(options)
    if not options.data then
        return { read_set(options, options) }
    end
    for i = 3, #Problem.SET_KEYS do
        if options[Problem.SET_KEYS[i]] ~= nil then
            check.fail("with `data`, %s belongs inside each data set", Problem.SET_KEYS[i])
        end
    end
    if #check.list(options.data, "data") == 0 then
        check.fail("too few points: data is empty")
    end
    return list.map(options.data, function(given, i)
        local place = ("data[%d]"):format(i)
        check.options(given, place, Problem.SET_KEYS)
        return about_set(function() return place .. ": " end, read_set, given, options)
    end)
end

---@param options isinglass.FitOptions
---@return isinglass.Problem
function Problem.new(options)
    local self = setmetatable({ sets = read_sets(options), paired = options.paired }, Problem)
    self.free, self.fixed, self.units = parameters.read(options.parameters)
    self.names = list.map(self.free, function(each) return each.name end)
    self.values_metatable = parameters.strict(check.sorted_keys(options.parameters))
    self.lower = list.map(self.free, function(each) return each.lower end)
    self.upper = list.map(self.free, function(each) return each.upper end)
    self.start = list.map(self.free, function(each) return each.x end)
    self.priors = #list.map(self.free, function(each) return each.prior_sigma end)
    self.core = about_set(
        function()
            return options.data and self.reading and ("data[%d]: "):format(self.reading) or ""
        end,
        core.new,
        self
    )

    self.points, self.weighted, self.whitened = 0, self.sets[1].weighted, true
    for _, set in ipairs(self.sets) do
        self.points, self.whitened = self.points + set.count, self.whitened and set.whitened
        if set.weighted ~= self.weighted then
            check.fail("either every data set has errors or none has: else they cannot be weighed")
        end
    end
    if self.priors > 0 and not self.weighted then
        check.fail("a prior needs data with errors, to be weighed against them")
    end
    return self
end

---The parameters' values, as a model gets them.
---@param x number[]
---@return table<string, number>
function Problem:values(x)
    local values = list.merge(self.fixed)
    for j, parameter in ipairs(self.free) do
        values[parameter.name] = parameters.to_value(parameter, x[j])
    end
    return setmetatable(values, self.values_metatable)
end

---@param x number[]
---@return number[] x within the bounds
function Problem:clamp(x)
    return list.map(
        x,
        function(value, j) return math.min(math.max(value, self.lower[j]), self.upper[j]) end
    )
end

---The coordinates of some values, with the declared starts for the rest.
---@param values table<string, number>
---@return number[]
function Problem:coordinates(values)
    return self:clamp(list.map(self.free, function(each)
        local value = rawget(values, each.name)
        return value and parameters.to_coordinate(each, check.number(value, each.name)) or each.x
    end))
end

---Runs one of the C steps: "solve", "chi2", "null_chi2" or "ensemble".
---@param step string
---@param request table with at least `x`
---@return any ...
function Problem:run(step, request)
    request.lower, request.upper = request.lower or self.lower, request.upper or self.upper
    return self.core[step](self.core, request)
end

---Bounds that pin some of the parameters where they are.
---@param x number[]
---@param pinned fun(j: integer): boolean
---@return {x: number[], lower: number[], upper: number[]} request
function Problem:pin(x, pinned)
    local function bounds(own)
        return list.map(own, function(bound, j) return pinned(j) and x[j] or bound end)
    end
    return { x = x, lower = bounds(self.lower), upper = bounds(self.upper) }
end

---A request to fit again near a solution. Parameters that had no effect there stay put.
---@param solution table
---@param x number[]
---@param unit_error number the size of a weighted residual's noise
---@param pinned? integer one more parameter to keep where it is
---@return table request
function Problem:refit_request(solution, x, unit_error, pinned)
    return list.merge(self:pin(x, function(j) return j == pinned or solution.inert[j] end), {
        refit = true,
        max_iterations = 100,
        unit_error = unit_error,
        difference_steps = solution.difference_steps,
        model_noise = solution.model_noise,
    })
end

---@param set table
---@param xs any[]
---@param values table<string, number>
---@return number[]
function Problem.predict(set, xs, values)
    return set.curve and set.curve(xs, values)
        or list.map(xs, function(x) return set.model(x, values) end)
end

return Problem
