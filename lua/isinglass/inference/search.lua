-- The search for a membrane's best fit, and for other minima.
local Repeats = require "isinglass.fit.repeats"
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"
local seeding = require "isinglass.inference.seeding"
local starts = require "isinglass.inference.starts"

local search = {}

-- Gains in chi2, over its value for each point, at which a descent stops.
local ROUGH, FINE = 1e-3, 1e-10
local ROUGH_REPEATS = 256
local NOISE_ROUNDS, SETTLED = 3, 0.15 -- the second is a change of ln xi
local USUAL_EVIDENCE = 4 -- in errors

---@class isinglass.Minima
---@field study isinglass.Study
---@field best isinglass.Solution
---@field others isinglass.Solution[] by rising chi2
---@field spare table<string, number>[] starts that were not tried

---The tolerance follows chi2 down, since data without errors, or without noise, set no scale.
---@param problem isinglass.Joint
---@param x number[]
---@param share number
---@return isinglass.Solution?
function search.descend(problem, x, share)
    local found, scatter = nil, problem:chi2(x) / problem.points
    while scatter > 0 do
        found = problem:solve(
            x,
            share * math.min(scatter, math.max(scatter / 1e4, 1)) + 1e-22,
            { hasty = share == ROUGH }
        )
        if found.chi2 / problem.points > math.min(scatter, math.max(scatter / 1e4, 1)) / 10 then
            break
        end
        x, scatter = found.x, found.chi2 / problem.points
    end
    return found or scatter == 0 and problem:solve(x, 0) or nil
end

---@param study isinglass.Study
---@param problem isinglass.Joint
---@param points number[][]
---@param spare table<string, number>[]
---@param rough? boolean
---@return isinglass.Minima?
local function descend_from(study, problem, points, spare, rough)
    local found = list.map(points, function(x, order)
        local solution = search.descend(problem, x, ROUGH)
        return solution and list.merge(solution, { order = order })
    end)
    table.sort(
        found,
        function(a, b) return a.chi2 < b.chi2 or a.chi2 == b.chi2 and a.order < b.order end
    )
    if #found == 0 then
        return nil
    end
    local best = rough and found[1] or search.descend(problem, found[1].x, FINE)
    -- Two ends are in one minimum unless a ridge parts them.
    local distinct = { best }
    for i = 2, #found do
        local apart = not list.find(distinct, function(known)
            local middle = list.map(known.x, function(x, j) return (x + found[i].x[j]) / 2 end)
            return problem:chi2(middle) <= found[i].chi2 * (1 + 0.1 / problem.points)
        end)
        distinct[#distinct + 1] = apart and found[i] or nil
    end
    return { study = study, best = table.remove(distinct, 1), others = distinct, spare = spare }
end

---@param solution isinglass.Solution
---@return table<string, number>
function search.values(solution) return solution.problem:values(solution.x) end

---Fits another study of the same data, from the minima of one and from further starts.
---@param study isinglass.Study
---@param known isinglass.Minima
---@param more? table<string, number>[]
---@param rough? boolean its chi2 is all that matters
---@return isinglass.Minima?
function search.again(study, known, more, rough)
    local tried =
        list.join(list.map(list.join({ known.best }, known.others), search.values), more or {})
    local problem = study:problem(study:ising(), tried[1])
    local points = list.map(tried, function(values) return problem:coordinates(values) end)
    return descend_from(study, problem, points, more == known.spare and {} or known.spare, rough)
end

---@param study isinglass.Study
---@param problem isinglass.Joint
---@param first table<string, number>
local function check_model(study, problem, first)
    if problem.points + problem.priors < #problem.names then
        local free = #problem.names - problem.priors
        check.fail(
            "too few points: %d, for %d free parameters (--fix holds one)",
            problem.points,
            free
        )
    end
    for i, p in ipairs(problem:views(problem:values(problem:coordinates(first)))) do
        local curve = study.data.curves[i]
        study.mapping:checked_map(curve.conditions, p)
        local membrane = study:membrane(curve.conditions, p)
        local predicted = membrane and study.data.predict(membrane, curve.x, p, curve)
        if
            membrane
            and not (
                type(predicted) == "table"
                and #predicted == #curve.x
                and tonumber(predicted[1])
            )
        then
            check.fail(
                "the observable %s: predict must give a list of %d numbers, one for each x",
                study.data.kind,
                #curve.x
            )
        end
    end
end

---@param study isinglass.Study
---@return isinglass.Minima?
local function from_scratch(study)
    local source = study.varied and seeding or starts
    local candidates = source.candidates(study)
    local problem = study:problem(study:ising(), candidates[1])
    check_model(study, problem, candidates[1])
    local count =
        check.integer(study.options.starts or math.max(#candidates // 8, 3), "starts", 1, 1000)
    local chosen, spare = source.best(study, problem, candidates, count)
    if next(study.options.start or {}) then
        table.insert(chosen, problem.start)
    end
    local found = descend_from(
        study,
        problem,
        chosen,
        list.map(spare, function(x) return problem:values(x) end)
    )
    -- A fit that takes Tc past a curve seldom comes back, however much better that would be.
    local crossed = found
        and list.find(study:fitted(found.best), function(each) return each.sample.t < 0 end)
    return crossed and search.again(study, found, found.spare) or found
end

---@param study isinglass.Study
---@return isinglass.Minima
local function explore(study)
    return from_scratch(study)
        or check.fail(
            "the mapping %s gives no valid state at any start: %s",
            study.mapping.name,
            study.refusals.last
                or ("its length scale is not positive, or what the observable %s predicts \z
                    is not finite"):format(study.data.kind)
        )
end

---Fits again with the noise that the best fit's membrane would give, until the two agree.
---@param minima isinglass.Minima
---@return isinglass.Minima
function search.with_fitted_noise(minima)
    local data, curves, before = minima.study.data, minima.study.data.curves, nil
    for _ = 1, data.noise and NOISE_ROUNDS or 0 do
        local fitted = minima.study:fitted(minima.best)
        local lengths = list.map(fitted, function(each) return each.sample.xi end)
        local moved = list.map(
            before or {},
            function(xi, i) return math.abs(math.log(xi / lengths[i])) > SETTLED or nil end
        )
        if before and #moved == 0 then
            break
        end
        for i, curve in ipairs(curves) do
            fitted[i].y = data.predict(fitted[i].sample, curve.x, fitted[i].p, curve)
        end
        local noise = list.map(
            data.noise(curves, fitted),
            function(own, i) return list.merge({ x = curves[i].x, y = curves[i].y }, own) end
        )
        minima, before = search.again(minima.study:with { noise = noise }, minima), lengths
    end
    return minima
end

---A parameter with `usual` values is held at the best of them, unless the data reject that.
---@param study isinglass.Study
---@param name string
---@return isinglass.Minima
local function hold_if_usual(study, name)
    local held, usual
    for _, value in ipairs(check.numbers(study.declared[name].usual, name .. ".usual")) do
        local found = search.best(study:redeclare { [name] = { fixed = value, usual = false } })
        if not held or found.plain_chi2 < held.plain_chi2 then
            held, usual = found, value
        end
    end
    local freed = held.study:redeclare { [name] = { fixed = false } }
    local free = search.again(
        freed,
        held,
        held.best.chi2 > 10 * held.best.problem.points and { search.values(explore(freed).best) }
            or nil
    )
    local repeats = Repeats.new(free.best, { count = ROUGH_REPEATS, seed = study.options.seed })
    if study.data.errors_unknown then
        repeats:scale_to_scatter()
    end
    local value, scale = search.values(free.best)[name], study.declared[name].scale or 0
    if
        held.best.chi2 - free.best.chi2 > USUAL_EVIDENCE ^ 2 * repeats:unit_rise(name)
        and math.abs(value - usual) > 1e-6 * scale
    then
        runtime.warn(("the data ask for %s = %.4g rather than %g, so it is fitted (--fix %s=%g \z
             turns that off)"):format(name, value, usual, name, usual))
        return list.merge(
            search.with_fitted_noise(explore(study:redeclare { [name] = { usual = false } })),
            { plain_chi2 = 0 }
        )
    end
    return held
end

---@param study isinglass.Study
---@return isinglass.Minima
function search.best(study)
    for _, name in ipairs(check.sorted_keys(study.declared)) do
        if study.declared[name].usual then
            return hold_if_usual(study, name)
        end
    end
    local pilot = explore(study)
    return list.merge(search.with_fitted_noise(pilot), { plain_chi2 = pilot.best.chi2 })
end

return search
