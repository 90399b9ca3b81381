-- The choice between a simple instrument and one with every freedom. Freedom that the data do not
-- ask for would let any form imitate any other.
local Repeats = require "isinglass.fit.repeats"
local search = require "isinglass.inference.search"
local verdict = require "isinglass.inference.verdict"

local instrument = {}

---The simple instrument stands unless the Ising fit gains more than chance from the rest. It also
---stands if a rival needs no more, and no fault of the instrument could then save the Ising form.
---@param study isinglass.Study
---@return isinglass.Minima
function instrument.fit(study)
    local held = {}
    for name, declared in pairs(study.declared) do
        held[name] = (study.data.refinements or {})[study:alias_of(name)]
                and not declared.fixed
                and { fixed = declared.start, prior = false }
            or nil
    end
    local simple = search.best(next(held) and study:redeclare(held) or study)
    if study.data.noise_follows_M then
        simple = search.with_greatest_noise(simple)
    end
    if not next(held) then
        return simple
    end
    local full = search.again(simple.study:with { declared = study.declared }, simple)
    local test = Repeats.test(simple.best, study.repeats)
    local at = full.best.problem:coordinates(search.values(simple.best))
    if
        test:p_value_against(full.best, at) >= verdict.LEVEL
        or study.options.verdict ~= false
            and verdict.rival_fits(simple, verdict.COMFORTABLE)
            and verdict.decide(simple, test, false) == "rejected"
    then
        return simple
    end
    return search.with_greatest_noise(full)
end

return instrument
