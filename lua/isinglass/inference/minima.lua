-- The search for a membrane's best fit, and for other minima that fit about as well.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local profile = require "isinglass.fit.profile"
local result = require "isinglass.fit.result"
local starts = require "isinglass.inference.starts"
local verdict = require "isinglass.inference.verdict"

local minima = {}

-- In squared errors: those of a 95% interval, and the most that a minimum's narrowness counts.
local COMPETING, LARGEST_HANDICAP = 3.84, 9

---Another minimum, and by how many squared errors it is worse than the chosen one.
---@alias isinglass.Alternative {fit: isinglass.Fit, excess: number}

---@param study isinglass.Study
---@param declared table<string, isinglass.ParameterOptions>
local function refuse_one_temperature(study, declared)
    local range = starts.ranges(study.data.curves).T
    local function is_open(name)
        return declared[name] and not declared[name].fixed and not declared[name].prior
    end
    if range and range.min == range.max and is_open("Tc") and is_open("xi0") then
        check.fail(
            "the data have one temperature only, which cannot tell Tc from xi0: "
                .. "add temperatures, or give --fix Tc=VALUE or --fix xi0=VALUE"
        )
    end
end

---@param study isinglass.Study
---@param problem isinglass.Problem
---@param points number[][] to start from
---@return isinglass.Fit
local function solve(study, problem, points)
    local fit = result.solve(problem, points, {
        seed = study.options.seed,
        quiet = true,
        max_iterations = 300,
        widen_below = study.data.errors_unknown and math.huge or verdict.POOR_FIT,
    })
    fit.p_value = not study.data.errors_unknown and fit.p_value or nil
    return fit
end

---Just below Tc, G loses a plateau that grows so steeply that it can imitate any curve. That gives
---chi2 narrow dips, which noise can make the deepest. So a minimum with a curve below Tc is
---charged for the smaller range of Tc that it holds, as its posterior weight would be.
---@param study isinglass.Study
---@param fit isinglass.Fit
---@param warm? isinglass.Fit the best with no such curve
---@param name? string of the temperature parameter
---@return number
local function handicap(study, fit, warm, name)
    if not (warm and name) or starts.curves_below(study, fit:values()) == 0 then
        return 0
    end
    local ratio = warm.parameters[name].error / fit.parameters[name].error
    return check.is_finite(ratio) and ratio > 1 and math.min(2 * math.log(ratio), LARGEST_HANDICAP)
        or 0
end

---The lowest fit and the minima that are near it in chi2, yet outside its errors.
---@param study isinglass.Study
---@param lowest isinglass.Fit
---@param unit number the rise of chi2 that stands for one error
---@return isinglass.Fit[]
local function contenders(study, lowest, unit)
    local problem, fits = result.state_of(lowest).problem, { lowest }
    for _, minimum in ipairs(lowest.minima) do
        local function holds(fit)
            return not list.find(problem.names, function(name)
                local estimate = fit.parameters[name]
                return math.abs(minimum.values[name] - estimate.value) > estimate.error
            end)
        end
        local rise = (minimum.chi2 - lowest.chi2) / unit
        if rise < COMPETING + LARGEST_HANDICAP and not list.find(fits, holds) then
            fits[#fits + 1] = solve(study, problem, { problem:coordinates(minimum.values) })
        end
    end
    return fits
end

---Fits from some starts, and weighs the minima that they reach.
---@param study isinglass.Study
---@param problem isinglass.Problem
---@param points number[][]
---@return isinglass.Fit chosen whose state lists the `alternatives`
local function weigh(study, problem, points)
    local lowest = solve(study, problem, points)
    if not lowest.converged or #(lowest.minima or {}) < 2 then
        return lowest
    end
    local name = study:free_temperature(problem)
    local unit = profile.unit_rise(result.state_of(lowest), name or problem.names[1])
    local fits = contenders(study, lowest, unit)
    local warm = list.find(
        fits,
        function(fit) return fit.converged and starts.curves_below(study, fit:values()) == 0 end
    )
    local scores = list.map(
        fits,
        function(fit) return fit.chi2 / unit + handicap(study, fit, warm, name) end
    )
    local least = list.range(scores)
    local _, best = list.find(scores, function(score) return score == least end)
    local chosen = fits[best or 1]
    local state = result.state_of(chosen)
    state.lowest_known = lowest.chi2
    state.alternatives = list.map(fits, function(fit, i)
        local competes = fit ~= chosen and scores[i] - least < COMPETING or fit.chi2 < chosen.chi2
        return competes and { fit = fit, excess = scores[i] - least } or nil
    end)
    return chosen
end

---@param fit isinglass.Fit
---@return isinglass.Alternative[]
function minima.alternatives(fit) return result.state_of(fit).alternatives or {} end

---@param problem isinglass.Problem
---@param fit isinglass.Fit
---@return number[][] points of the fit and its alternatives
local function known_points(problem, fit)
    return list.map(
        list.join({ { fit = fit } }, minima.alternatives(fit)),
        function(each) return problem:coordinates(each.fit:values()) end
    )
end

---Tries more starts beside a fit's own minima.
---@param study isinglass.Study
---@param fit isinglass.Fit
---@param points number[][]
---@return isinglass.Fit
function minima.retry(study, fit, points)
    local problem = result.state_of(fit).problem
    return weigh(study, problem, list.join(points, known_points(problem, fit)))
end

---Fits the data as they now stand: from scratch the first time, and from the last fit after.
---@param study isinglass.Study
---@return fun(): isinglass.Fit
function minima.fitter(study)
    local last, explored
    return function()
        local declared = study:declarations()
        refuse_one_temperature(study, declared)
        local candidates = starts.candidates(study, declared)
        local problem = study:problem(study:ising(), declared)
        if problem.points + problem.priors <= #problem.names then
            check.fail("too few points: %d, for %d free parameters", problem.points, #problem.names)
        end
        for _, curve in ipairs(study.data.curves) do
            study.mapping:checked_map(curve.conditions, problem:values(problem.start))
        end
        local count =
            check.integer(study.options.starts or math.max(#candidates // 8, 3), "starts", 1, 1000)
        local chosen, spare =
            starts.best(study, problem, candidates, last and math.max(count // 3, 1) or count)
        if last then
            chosen = list.join(known_points(problem, last), chosen)
        elseif next(study.options.start or {}) then
            table.insert(chosen, problem.start)
        end
        last = weigh(study, problem, chosen)
        -- A fit that takes Tc past a curve seldom comes back, however much better that would be.
        if not explored and #spare > 0 and starts.curves_below(study, last:values()) > 0 then
            last, explored, spare = minima.retry(study, last, spare), true, {}
        end
        result.state_of(last).spare_starts = spare
        return last
    end
end

---A poor fit may only have Tc on the wrong side of a curve, so the other sides are tried too.
---@param study isinglass.Study
---@param fit isinglass.Fit
---@return isinglass.Fit
function minima.confirm(study, fit)
    if fit.converged and (fit.p_value or 1) >= verdict.POOR_FIT then
        return fit
    end
    local state, below = result.state_of(fit), starts.curves_below(study, fit:values())
    local spare = list.map(state.spare_starts, function(x)
        local elsewhere = starts.curves_below(study, state.problem:values(x)) ~= below
        return (elsewhere or not fit.converged) and x or nil
    end)
    return #spare > 0 and minima.retry(study, fit, spare) or fit
end

return minima
