-- The choice between an ideal instrument and one with every freedom. That freedom lets one form
-- imitate another, so data that show an ideal instrument get a sharper verdict without it.
local Repeats = require "isinglass.fit.repeats"
local rivals = require "isinglass.inference.rivals"
local search = require "isinglass.inference.search"
local verdict = require "isinglass.inference.verdict"

local instrument = {}

---@param study isinglass.Study
---@return isinglass.Study? ideal unless that is the same
function instrument.ideal(study)
    local held = {}
    for name, declared in pairs(study.declared) do
        held[name] = (study.data.refinements or {})[study:alias_of(name)]
                and not declared.fixed
                and { fixed = 0, prior = false }
            or nil
    end
    return next(held) and study:redeclare(held) or nil
end

---The ideal instrument stands only where it settles the matter: with it, one form fits as well as
---the Ising form does with every freedom, and the other is excluded. Weak data cannot show that an
---instrument is ideal, and assuming so would make their errors too small.
---@param ideal isinglass.Minima
---@param full isinglass.Minima
---@return boolean
local function settles(ideal, full)
    local study = ideal.study
    local test = Repeats.test(ideal.best, study.repeats)
    local fits, contender = test.p_value >= verdict.EXCLUSION, test
    if not fits then
        local all, short = rivals.of(study)
        for _, rival in ipairs(all) do
            local fitted = rivals.fit(study, ideal.best, rival, short)
            local own = fitted and Repeats.test(fitted, study.repeats)
            contender = own and own.p_value > contender.p_value and own or contender
        end
    end
    if contender.p_value < (fits and verdict.LEVEL or verdict.COMFORTABLE) then
        return false
    end
    -- The two must meet the same noise.
    local values = search.values(ideal.best)
    local freed =
        search.again(study:with { declared = full.study.declared }, full, { values }, true).best
    local at = fits and freed.problem:coordinates(values) or nil
    return contender:p_value_against(freed, at) >= verdict.LEVEL
        and verdict.decide(ideal, test, false) == (fits and "consistent" or "rejected")
end

---@param study isinglass.Study
---@return isinglass.Minima
function instrument.fit(study)
    local full, plain = search.best(study), instrument.ideal(study)
    local ideal = plain and search.best(plain)
    return ideal and settles(ideal, full) and ideal or full
end

return instrument
