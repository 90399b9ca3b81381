-- What simulated repeats of an experiment say of a joint fit: p-values, intervals and bands.
-- engine/fit/ratio.h states the method.
local check = require "isinglass.base.check"
local json = require "isinglass.core.json"
local list = require "isinglass.base.list"
local parameters = require "isinglass.fit.parameters"
local provenance = require "isinglass.base.provenance"
local sloppiness = require "isinglass.fit.sloppiness"

---@alias isinglass.RepeatOptions {count: integer, seed?: integer|string, is_incidental?: function}

---@class isinglass.Repeats
---@field solution isinglass.Solution
---@field count integer
---@field chi2 number[] of each repeat
---@field expected_chi2 number
---@field p_value number
---@field variance number by which the data's own variances are multiplied
---@field stale integer[] the parameters whose derivatives change too little to be taken again
---@field better? isinglass.Solution a deeper minimum that a profile came upon
local Repeats = {}
Repeats.__index = Repeats

Repeats.ONE_SIGMA = 0.6826894921370859

local MOST_REFITS, MOST_STALLS, REFIT_ITERATIONS = 20, 3, 30
local EDGE_TOLERANCE = 0.03 -- relative; the last step is then extrapolated
local BAND_STEP = 2e-5 -- of the change that would alter the model by its own size
local MOST_LISTED = 100 -- parameters in a correlation matrix, past which it has only the shared

---@param solution isinglass.Solution
---@param options isinglass.RepeatOptions
---@param held? integer[]
---@param chi2_only? boolean
---@param misfit? number[]
---@return isinglass.Repeats
local function simulate(solution, options, held, chi2_only, misfit)
    local seed = provenance.seed(options.seed or 1)
    local core = solution.problem:simulate(solution.x, held, options.count, seed, chi2_only, misfit)
    return setmetatable({
        solution = solution,
        core = core,
        options = options,
        chi2 = core.chi2,
        count = #core.chi2,
        expected_chi2 = core.expected_chi2,
        p_value = list.tail(core.chi2, solution.chi2),
        variance = 1,
        visited = {},
        stale = list.map(
            solution.problem.names,
            function(name, j)
                return options.is_incidental and options.is_incidental(name) and j or nil
            end
        ),
    }, Repeats)
end

---@param solution isinglass.Solution
---@param options isinglass.RepeatOptions
---@return isinglass.Repeats
function Repeats.new(solution, options)
    provenance.method("likelihood-ratio")
    return simulate(solution, options)
end

---Repeats that serve only to test the fit. A parameter at a bound counts as fixed, which errs
---towards accepting the model.
---@param solution isinglass.Solution
---@param options isinglass.RepeatOptions
---@param whole? isinglass.Repeats of the same solution, which serve if there is no such parameter
---@return isinglass.Repeats
function Repeats.test(solution, options, whole)
    local held = solution.problem:at_bounds(solution.x)
    return #held == 0 and whole or simulate(solution, options, held, true)
end

---The chance that another model would gain as much on this one as it has, were this one true. The
---other's bounds are ignored in the repeats, which errs towards accepting this one.
---@param other isinglass.Solution of the same data
---@param at? number[] where to linearise it, if not at its best: the place where it is this model
---@return number
function Repeats:p_value_against(other, at)
    local linearised = list.merge(other, { x = at })
    local misfit = other.problem:misfit(linearised.x, self.solution)
    local others = simulate(linearised, self.options, nil, true, misfit).chi2
    return list.tail(
        list.map(self.chi2, function(own, i) return own - others[i] end),
        self.solution.chi2 - other.chi2
    )
end

---From now on, the size of the noise is taken from the scatter about the fit.
function Repeats:scale_to_scatter()
    self.core:take_scale_from_chi2()
    self.variance = self.expected_chi2 > 0.01 and self.solution.chi2 / self.expected_chi2
        or math.huge
end

---The rise of chi2 that stands for one error of a parameter.
---@param name string
---@return number
function Repeats:unit_rise(name)
    local solution = self.solution
    return self.core:threshold(solution.problem.position[name], solution.x, Repeats.ONE_SIGMA)
end

---The best fit with parameter j at `target`.
---@param self isinglass.Repeats
---@param j integer
---@param target number
---@param from number[] a point of the profile nearby
---@param drift number[] how the parameters follow this one there
---@param unit number the rise of chi2 that stands for one error
---@param doubted? number past this rise, the drift may have led to another minimum
---@return isinglass.Solution?
local function refit(self, j, target, from, drift, unit, doubted)
    local problem = self.solution.problem
    local options = {
        held = { j },
        hasty = true,
        iterations = REFIT_ITERATIONS,
        stale = list.join({ j }, self.stale),
    }
    local function solve_from(follow)
        local x = list.map(
            from,
            function(value, i) return value + follow * drift[i] * (target - from[j]) end
        )
        x[j] = target
        return problem:solve(problem:clamp(x), 1e-3 * unit, options)
    end
    local found = solve_from(1)
    if not found or found.chi2 > self.solution.chi2 + (doubted or 16 * unit) then
        local other = solve_from(0)
        found = other and not (found and found.chi2 < other.chi2 + 0.05 * unit) and other or found
    end
    if found and found.chi2 < (self.better or self.solution).chi2 - 0.05 * unit then
        self.better = found
    end
    return found
end

---How far out a point of the profile is: 0 at the best fit, and 1 at the interval's edge.
---@param self isinglass.Repeats
---@param j integer
---@param point isinglass.Solution
---@param level number
---@return number
local function height_of(self, j, point, level)
    local rise = math.max(point.chi2 - self.solution.chi2, 0)
    return math.sqrt(rise / math.max(self.core:threshold(j, point.x, level), 1e-300))
end

---Walks out on one side, by the secant method, from the outermost point known to be inside.
---@param self isinglass.Repeats
---@param j integer
---@param side -1|1
---@param level number
---@param known isinglass.Solution[] gets each point visited
---@return number edge
---@return boolean closed false if a bound came first, or the profile never rose
local function find_edge(self, j, side, level, known)
    local best, problem = self.solution.x, self.solution.problem
    local bound, unit =
        side < 0 and problem.lower[j] or problem.upper[j], self:unit_rise(problem.names[j])
    local drift, curvature_error = self.core:drift(j)
    local error = curvature_error * math.sqrt(self.core:threshold(j, best, level))
    local inner, outer, before = { x = best, at = best[j], height = 0 }, nil, nil
    for _, point in ipairs(known) do
        local height = side * (point.x[j] - inner.at) > 0 and height_of(self, j, point, level)
        if height and height < 1 then
            inner, before =
                { x = point.x, at = point.x[j], height = height }, point.visited and inner
        end
    end
    local stalls = 0
    for refits = 1, MOST_REFITS do
        -- Giving up leaves the outer point or the bound, so it only widens the interval.
        if stalls == MOST_STALLS or inner.at == bound or not (error > 0 and error < math.huge) then
            break
        end
        local other, target = outer or before, inner.at + side * error * (1 - inner.height)
        if other then
            local share = (1 - inner.height) / (other.height - inner.height)
            local farthest = 3 * math.abs(inner.at - best[j])
            local reach = side * share * (other.at - inner.at)
            share = (refits % 4 == 0 or share == 0) and 0.5 or math.min(math.max(share, 0.02), 0.98)
            target = outer and inner.at + share * (outer.at - inner.at)
                or inner.at + side * (reach > 0 and math.min(reach, farthest) or farthest)
            local along = other.x and (other.x[j] - inner.x[j])
            drift = along and list.map(other.x, function(x, i) return (x - inner.x[i]) / along end)
                or drift
        end
        target = side * target > side * bound and bound or target
        -- A start that is part way to the outer point may stay in a worse minimum there.
        local doubted = outer and 1.3 * self.core:threshold(j, inner.x, level)
        local point = refit(self, j, target, inner.x, drift, unit, doubted)
        local height = point and height_of(self, j, point, level) or math.huge
        if point then
            point.visited, known[#known + 1], stalls =
                true, point, stalls + (point.failure and 1 or 0)
        end
        -- A refit that is still sliding along a valley may yet come inside.
        height = point and point.failure and height < 2 and math.min(height, 0.9) or height
        if math.abs(height - 1) < EDGE_TOLERANCE and target ~= bound then
            local from = inner.height < 0.9 and inner or { at = best[j], height = 0 }
            local edge = target + (target - from.at) * (1 - height) / (height - from.height)
            return side * edge < side * bound and edge or bound, true
        elseif height > 1 then
            outer = { x = point and point.x, at = target, height = height }
        else
            inner, before = { x = point.x, at = target, height = height }, inner
        end
        if outer and math.abs(outer.at - inner.at) < 0.003 * math.abs(outer.at - best[j]) then
            break
        end
    end
    return outer and outer.at or error == 0 and best[j] or bound, outer ~= nil or error == 0
end

---A parameter's interval. It stretches over the other minima that reach into it.
---@param name string
---@param level number
---@param others? isinglass.Solution[]
---@return {low: number, high: number, one_sided: boolean}
function Repeats:interval(name, level, others)
    local problem = self.solution.problem
    local j = problem.position[name]
    self.visited[j] = self.visited[j] or list.join(others or {})
    local low, closed_below = find_edge(self, j, -1, level, self.visited[j])
    local high, closed_above = find_edge(self, j, 1, level, self.visited[j])
    return {
        low = parameters.to_value(problem.free[j], low),
        high = parameters.to_value(problem.free[j], high),
        one_sided = not (closed_below and closed_above),
    }
end

---The same in the linearised model, which is enough for incidental parameters.
---@param names string[]
---@return {low: number, high: number, one_sided: boolean}[]
function Repeats:quick_intervals(names)
    local problem, blocks, gradients = self.solution.problem, {}, {}
    local chosen = list.map(names, function(name) return problem.free[problem.position[name]] end)
    for i, each in ipairs(chosen) do
        blocks[i] = each.block or 1
        for _, other in ipairs(problem.rows[blocks[i]]) do
            gradients[#gradients + 1] = other == each and 1 or 0
        end
    end
    local reaches = self.core:intervals(blocks, gradients, Repeats.ONE_SIGMA)
    return list.map(chosen, function(each, i)
        local x, below, above = self.solution.x[each.position], reaches[2 * i - 1], reaches[2 * i]
        local slack = below + above < math.huge and 1e-4 * (below + above) or 0
        return {
            low = parameters.to_value(each, math.max(x - below, each.lower)),
            high = parameters.to_value(each, math.min(x + above, each.upper)),
            one_sided = x - below - slack <= each.lower or x + above + slack >= each.upper,
        }
    end)
end

---The profile across a parameter's interval and beyond, for a plot.
---@param name string
---@param count integer of points
---@return {values: number[], delta_chi2: number[]} profile with its height in squared errors
function Repeats:profile(name, count)
    local problem, best = self.solution.problem, self.solution.x
    local j, unit = problem.position[name], self:unit_rise(name)
    local drift, error = self.core:drift(j)
    local points = { self.solution }
    for side = -1, 1, 2 do
        local from = best
        for i = 1, count // 2 do
            local target = best[j] + side * 3 * error * math.sqrt(unit) * i / (count // 2)
            local point = target >= problem.lower[j]
                and target <= problem.upper[j]
                and refit(self, j, target, from, drift, unit)
            from = point and point.x or from
            points[#points + 1] = point or nil
        end
    end
    table.sort(points, function(a, b) return a.x[j] < b.x[j] end)
    return {
        values = list.map(
            points,
            function(point) return parameters.to_value(problem.free[j], point.x[j]) end
        ),
        delta_chi2 = list.map(
            points,
            function(point) return (point.chi2 - self.solution.chi2) / unit end
        ),
    }
end

---Appends the gradient of each predicted number.
---@param self isinglass.Repeats
---@param set? integer
---@param p table<string, number>
---@param predict fun(p: table<string, number>): number[]?
---@param here number[]
---@param gradients number[]
local function add_gradients(self, set, p, predict, here, gradients)
    local problem, start, steps = self.solution.problem, #gradients, self.steps
    local owners, row = problem.owners, problem.rows[problem.block_of[set] or 1]
    for i = 1, #here * #row do
        gradients[start + i] = 0
    end
    for column, each in ipairs(row) do
        local x, step = self.solution.x[each.position], BAND_STEP * steps[each.position]
        local key = owners[each.name] and owners[each.name].alias or each.name
        local before, ends = rawget(p, key), {}
        for side, to in ipairs { math.max(x - step, each.lower), math.min(x + step, each.upper) } do
            p[key] = parameters.to_value(each, to)
            ends[side] = problem:touches(each, set) and predict(p)
            ends[side], ends[side + 2] = ends[side] or here, ends[side] and to or x
        end
        p[key] = before
        local below, above, width = ends[1], ends[2], ends[4] - ends[3]
        for i = 1, width > 0 and #here or 0 do
            gradients[start + (i - 1) * #row + column] = (above[i] - below[i]) / width
        end
    end
end

---The intervals of predictions, in the linearised model.
---@param requests {set?: integer, predict: fun(p: table<string, number>): number[]?}[] each with
---the values of one set, or else with the shared ones
---@param level? number (default 68%)
---@return {value: number[], low: number[], high: number[]}[]
function Repeats:bands(requests, level)
    local problem, blocks, gradients = self.solution.problem, {}, {}
    local values = problem:values(self.solution.x)
    local views = problem:views(values)
    self.steps = self.core.steps
    local bands = list.map(requests, function(request)
        local block, p = problem.block_of[request.set] or 1, views[request.set] or values
        local here = request.predict(p)
        add_gradients(self, request.set, p, request.predict, here, gradients)
        for _ = 1, #here do
            blocks[#blocks + 1] = block
        end
        return { value = here, low = {}, high = {} }
    end)
    local reaches, at = self.core:intervals(blocks, gradients, level or Repeats.ONE_SIGMA), 0
    for _, band in ipairs(bands) do
        for i, value in ipairs(band.value) do
            band.low[i], band.high[i], at = value - reaches[at + 1], value + reaches[at + 2], at + 2
        end
    end
    return bands
end

---The shape of the fit's minimum.
---@return table<string, table<string, number>> correlation
---@return isinglass.Sloppiness
---@return integer degenerate how many combinations of parameters the data do not determine
function Repeats:shape()
    local problem = self.solution.problem
    local free = #problem.free <= MOST_LISTED and problem.free or problem.shared
    local covariance, root = self.core:covariance(free == problem.free)
    local degenerate = list.map(free, function(each)
        local lost = #root < #free and self:unit_rise(each.name) == math.huge
        return lost and 1 or 0
    end)
    local correlation = setmetatable({}, json.object)
    for i, a in ipairs(free) do
        correlation[a.name] = {}
        for j, b in ipairs(free) do
            local value = covariance[i][j] / math.sqrt(covariance[i][i] * covariance[j][j])
            correlation[a.name][b.name] = i == j and 1.0
                or degenerate[i] + degenerate[j] > 0 and 0 / 0
                or check.is_finite(value) and value
                or 0.0
        end
    end
    local solution = {
        x = list.map(free, function(each) return self.solution.x[each.position] end),
        root = root,
        rank = #root,
        undetermined = degenerate,
        covariance = list.map(covariance, function(row)
            return list.map(row, function(value) return value * self.variance end)
        end),
    }
    return correlation, sloppiness.analyse({ free = free }, solution, self.variance), #free - #root
end

return Repeats
