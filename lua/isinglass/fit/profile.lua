-- Profile-likelihood intervals, of a parameter or of a prediction.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local parameters = require "isinglass.fit.parameters"
local prediction = require "isinglass.fit.prediction"
local provenance = require "isinglass.base.provenance"
local runtime = require "isinglass.core.runtime"
local sloppiness = require "isinglass.fit.sloppiness"

local profile = {}

local MOST_REFITS = 40
local MOST_EVALUATIONS = 300 -- for each side and parameter; an ordinary profile takes about ten
local LEG_ITERATIONS, MOST_LEGS = 15, 8
local CREEP = 0.01 -- in squared errors, for each leg
local TOLERANCE = 0.003 -- in errors

---A quantity that can be pinned while the parameters follow.
---@class isinglass.Profiled
---@field best number
---@field error number from the covariance
---@field unit_rise number the rise of chi2 that stands for one error
---@field lower number
---@field upper number
---@field drift number[] how the parameters move with it, to first order
---@field pin fun(target: number, x: number[]): table?, number? one leg, and the value reached

---The fit with those parameters held that a profile may press against a bound.
---@param state isinglass.FitState
---@return table solution
local function held_solution(state)
    local problem, solution, any = state.problem, state.solution, false
    local request = problem:pin(solution.x, function(j)
        local room = math.min(solution.x[j] - problem.lower[j], problem.upper[j] - solution.x[j])
        any = any or room ^ 2 < 4 * solution.covariance[j][j]
        return room ^ 2 < 4 * solution.covariance[j][j]
    end)
    state.held = state.held or any and problem:run("solve", request) or solution
    return state.held
end

---Where the weights ignore correlations, a rise of 1 in chi2 is not one error. The ratio of the
---true variance to the one that chi2's curvature implies puts that right. The ratio changes once
---a parameter meets its bound, so the larger of the two is taken.
---@param state isinglass.FitState
---@param gradient number[]
---@return isinglass.Profiled partial
local function linearised(state, gradient)
    local solution = state.solution
    local naive = list.quadratic_form(solution.curvature, gradient)
    local variance = list.quadratic_form(solution.covariance, gradient)
    local unit_rise = naive > 0 and variance / naive or state.variance
    local held = not state.problem.whitened and held_solution(state) or solution
    local held_naive = list.quadratic_form(held.curvature, gradient)
    if held ~= solution and held_naive > 0 then
        unit_rise = math.max(
            unit_rise,
            state.variance * list.quadratic_form(held.covariance, gradient) / held_naive
        )
    end
    return {
        error = math.sqrt(math.abs(variance)),
        unit_rise = unit_rise,
        drift = list.map(
            solution.curvature,
            function(row) return naive > 0 and list.dot(row, gradient) / naive or 0 end
        ),
    }
end

---Refits in legs. Along a kink, as where a state enters coexistence, a refit creeps for ever and
---gains nothing; only one that keeps gaining stays `exhausted`.
---@param quantity isinglass.Profiled
---@param target number
---@param x number[]
---@return table? refit
---@return number? reached
local function refit_at(quantity, target, x)
    local refit, reached = quantity.pin(target, x)
    for _ = 2, MOST_LEGS do
        if not (refit and refit.exhausted) then
            break
        end
        local further, further_reached = quantity.pin(target, refit.x)
        if not further then
            break
        end
        further.evaluations = further.evaluations + refit.evaluations
        further.exhausted = further.exhausted
            and refit.chi2 - further.chi2 > CREEP * quantity.unit_rise
        refit, reached = further, further_reached
    end
    return refit, reached
end

---@param state isinglass.FitState
---@param quantity isinglass.Profiled
---@param target number
---@param from {value: number, x: number[]} a point of the profile nearby
---@return {value: number, x: number[], distance: number} point with its distance in errors
local function point_at(state, quantity, target, from)
    local guess = state.problem:clamp(
        list.map(from.x, function(x, j) return x + quantity.drift[j] * (target - from.value) end)
    )
    local refit, reached = refit_at(quantity, target, guess)
    local evaluations = refit and refit.evaluations or 0
    local ceiling = state.solution.chi2 + 4 * quantity.unit_rise
    if not (refit and (refit.converged or refit.exhausted and refit.chi2 < ceiling)) then
        local again, again_reached = refit_at(quantity, target, from.x)
        evaluations = evaluations + (again and again.evaluations or 0)
        if again and not (refit and refit.chi2 < again.chi2) then
            refit, reached = again, again_reached
        end
    end
    if not refit then
        return { value = target, x = from.x, distance = math.huge, evaluations = evaluations }
    end
    local rise = (refit.chi2 - state.solution.chi2) / quantity.unit_rise
    local lowest = state.better and state.better.chi2 or state.solution.chi2
    if refit.chi2 < lowest - 0.1 * quantity.unit_rise then
        if not state.better and not state.quiet then
            runtime.warn("a profile found a lower chi2 than the fit did: try more starts")
        end
        state.better = refit
    end
    return {
        value = reached,
        x = refit.x,
        distance = math.sqrt(math.max(rise, 0)),
        sliding = refit.exhausted,
        evaluations = evaluations,
    }
end

---Walks out on one side until the profile is `width` errors high.
---@param state isinglass.FitState
---@param quantity isinglass.Profiled
---@param side -1|1
---@param width number
---@param points table[] gets each point visited
---@return number edge
---@return boolean closed false if a bound came first, or the profile never rose
local function find_edge(state, quantity, side, width, points)
    local bound = side < 0 and quantity.lower or quantity.upper
    local inner, outer = { value = quantity.best, x = state.solution.x, distance = 0 }, nil
    local reach, budget = width * quantity.error, MOST_EVALUATIONS * (#inner.x + 1)
    for refits = 1, MOST_REFITS do
        -- An early stop gives the outer point or the bound, so it only widens the interval.
        if inner.value == bound or budget < 0 then
            break
        end
        local target = quantity.best + side * reach
        if outer then
            local share = (width - inner.distance) / (outer.distance - inner.distance)
            share = (refits % 4 == 0 or share == 0) and 0.5 or math.min(math.max(share, 0.01), 0.99)
            target = inner.value + share * (outer.value - inner.value)
        end
        target = side * target > side * bound and bound or target
        local point = point_at(state, quantity, target, inner)
        points[#points + 1] = point
        budget = budget - point.evaluations
        if point.sliding and point.distance < 2 * width then
            return bound, false -- chi2 was still falling along some valley, so no edge is sure
        elseif math.abs(point.distance - width) < TOLERANCE then
            return point.value, true
        elseif point.distance > width then
            outer = point
        elseif
            math.abs(point.value - target) > 0.5 * math.abs(target - inner.value) and not outer
        then
            return point.value, false -- the prediction can go no further
        else
            inner, reach =
                point, reach * math.min(1.002 * width / point.distance, 4) ^ (1 + refits // 4)
        end
        if
            outer and math.abs(outer.value - inner.value) < TOLERANCE * 1e-2 * reach
            or reach > 1e12 * quantity.error
        then
            break
        end
    end
    return outer and outer.value or bound, outer ~= nil
end

---@param state isinglass.FitState
---@param quantity isinglass.Profiled
---@param level any
---@return table interval low, high, one_sided and the points visited
local function interval_of(state, quantity, level)
    provenance.method("profile")
    local width, points = prediction.half_width(state, level), {}
    if quantity.error == 0 or quantity.unit_rise == 0 then
        return { low = quantity.best, high = quantity.best, one_sided = false, points = points }
    elseif not check.is_finite(quantity.unit_rise + quantity.error) then
        return { low = quantity.lower, high = quantity.upper, one_sided = true, points = points }
    end
    local low, closed_below = find_edge(state, quantity, -1, width, points)
    local high, closed_above = find_edge(state, quantity, 1, width, points)
    return {
        low = low,
        high = high,
        one_sided = not (closed_below and closed_above),
        points = points,
    }
end

---@param state isinglass.FitState
---@param j integer
---@return isinglass.Profiled
local function profiled_parameter(state, j)
    local problem, solution = state.problem, state.solution
    local quantity =
        linearised(state, list.map(solution.x, function(_, i) return i == j and 1 or 0 end))
    quantity.best, quantity.lower, quantity.upper =
        solution.x[j], problem.lower[j], problem.upper[j]
    if solution.inert[j] then
        quantity.error = math.huge
    elseif solution.undetermined[j] == 1 then
        quantity.error = 0.5 * sloppiness.scale(problem.free[j], solution.x[j])
        quantity.drift = list.map(solution.x, function() return 0 end)
    end
    function quantity.pin(target, x)
        local request = problem:refit_request(
            solution,
            list.merge(x, { [j] = target }),
            math.sqrt(quantity.unit_rise),
            j
        )
        request.max_iterations = LEG_ITERATIONS
        return problem:run("solve", request), target
    end
    return quantity
end

---Adds evenly spaced points across the interval and a little beyond, for a plot.
---@param state isinglass.FitState
---@param quantity isinglass.Profiled
---@param found table
---@param count integer
local function fill_curve(state, quantity, found, count)
    for _, edge in ipairs { found.low, found.high } do
        local from = { value = quantity.best, x = state.solution.x }
        local reach = check.is_finite(edge) and edge - from.value
            or (edge > 0 and 3 or -3) * quantity.error
        for i = 1, reach ~= 0 and count // 2 or 0 do
            local target = quantity.best + 2.5 * reach * i / (count // 2)
            if target >= quantity.lower and target <= quantity.upper then
                from = point_at(state, quantity, target, from)
                table.insert(found.points, from)
            end
        end
    end
end

---@param state isinglass.FitState
---@param name string
---@param options {level?: number, points?: integer}
---@return isinglass.Profile
function profile.parameter(state, name, options)
    check.choice(name, "free parameter", state.problem.names)
    local _, j = list.find(state.problem.names, function(each) return each == name end)
    local parameter, quantity = state.problem.free[j], profiled_parameter(state, j)
    local found = interval_of(state, quantity, options.level)
    fill_curve(state, quantity, found, check.integer(options.points or 0, "points", 0, 10000))
    table.insert(found.points, { value = quantity.best, distance = 0 })
    table.sort(found.points, function(a, b) return a.value < b.value end)
    local function value_of(x) return parameters.to_value(parameter, x) end
    return {
        name = name,
        unit = parameter.unit,
        value = value_of(quantity.best),
        low = value_of(found.low),
        high = value_of(found.high),
        level = prediction.level(options.level),
        one_sided = found.one_sided,
        values = list.map(found.points, function(point) return value_of(point.value) end),
        delta_chi2 = list.map(found.points, function(point) return point.distance ^ 2 end),
    }
end

---Each predicted number is pinned by one more residual, far stiffer than the data.
---@param state isinglass.FitState
---@param predict any
---@param level any
---@return isinglass.Band
function profile.band(state, predict, level)
    local problem = state.problem
    local evaluate = prediction.as_list(problem, predict)
    local values, single = evaluate(state.solution.x)
    return prediction.band(
        list.map(prediction.gradients(state, evaluate), function(gradient, i)
            local quantity = linearised(state, gradient)
            quantity.best, quantity.lower, quantity.upper = values[i], -math.huge, math.huge
            if prediction.is_undetermined(state, gradient) then
                quantity.error = math.huge
            end
            local stiffness = 30 * math.sqrt(quantity.unit_rise) / quantity.error
            function quantity.pin(target, x)
                local request =
                    problem:refit_request(state.solution, x, math.sqrt(quantity.unit_rise))
                request.max_iterations = LEG_ITERATIONS
                request.penalty_size = stiffness * math.abs(target)
                function request.penalty(p)
                    local value = predict(p)
                    return stiffness * ((single and value or value[i]) - target)
                end
                local refit = problem:run("solve", request)
                return refit, refit and evaluate(refit.x)[i]
            end
            local found = interval_of(state, quantity, level)
            return {
                value = values[i],
                low = found.low,
                high = found.high,
                error = (found.high - found.low) / 2 / prediction.half_width(state, level),
            }
        end),
        single
    )
end

return profile
