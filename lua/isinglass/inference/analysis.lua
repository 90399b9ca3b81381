-- The result of fitting a membrane, and the ways to ask more of it.
local check = require "isinglass.base.check"
local estimates = require "isinglass.inference.estimates"
local list = require "isinglass.base.list"

local Analysis = { __name = "isinglass.Analysis" }
Analysis.__index = Analysis

local DATA_KEYS = { "x", "y", "replicates", "sigma", "covariance", "correlation" }

local hidden = setmetatable({}, { __mode = "k" })

local analysis = { Analysis = Analysis }

---@param fields table
---@param study isinglass.Study
---@param repeats isinglass.Repeats
---@return isinglass.Analysis
function analysis.new(fields, study, repeats)
    hidden[fields] = { study = study, repeats = repeats }
    return setmetatable(fields, Analysis)
end

---@param self any
---@return {study: isinglass.Study, repeats: isinglass.Repeats, fit?: isinglass.Fit}
local function parts_of(self)
    return hidden[self] or check.fail("expected an analysis (a method is called with a colon)")
end

---What a live analysis was made from, for its figures. One that was read from a file has none.
---@param self table
---@return {study: isinglass.Study, repeats: isinglass.Repeats}?
function analysis.parts(self) return hidden[self] end

---A parameter's profile, in the data's units. An analysis that was read from a file has none.
---@param self isinglass.Analysis
---@param name string
---@return {values: number[], delta_chi2: number[]}?
function analysis.profile(self, name)
    local parts = hidden[self]
    if not (parts and parts.repeats.solution.problem.position[name]) then
        return nil
    end
    local profile = parts.repeats:profile(name, 30)
    profile.values = list.map(
        profile.values,
        function(value) return parts.study:outside(name, value) end
    )
    return profile
end

---The same problem in the general fitter, which is set up only for those who ask.
---@return isinglass.Fit
function Analysis:fit()
    local parts = parts_of(self)
    local study, solution = parts.study, parts.repeats.solution
    parts.fit = parts.fit
        or require("isinglass.fit.result").fit {
            data = list.map(study.data.curves, function(curve, i)
                local set = {}
                for _, key in ipairs(DATA_KEYS) do
                    set[key] = study.noise[i][key]
                end
                function set.curve(x, values)
                    local p = solution.problem:views(values)[i]
                    local sample = study:membrane(curve.conditions, p)
                    return sample and study.data.predict(sample, x, p, curve)
                        or list.map(x, function() return 0 / 0 end)
                end
                return set
            end),
            parameters = study:for_fitter(study.declared, solution.problem:values(solution.x)),
            paired = study.data.paired,
            seed = study.options.seed,
            quiet = true,
        }
    return parts.fit
end

---A curve of the specimen that some conditions name, whose parameters are to be used.
---@param study isinglass.Study
---@param conditions table loses `specimen` and `group`
---@return integer
local function curve_named(study, conditions)
    local members = study:members()
    if not (conditions.specimen or conditions.group) then
        check.fail(
            "each specimen has its own %s: name one, as in specimen = %q",
            study.varied[1],
            members[1].specimen
        )
    end
    for _, role in ipairs { "specimen", "group" } do
        local label = conditions[role] and tostring(conditions[role])
        if label then
            check.choice(label, role, list.map(members, function(each) return each[role] end))
            members = list.map(
                members,
                function(each) return each[role] == label and each or nil end
            )
        end
        conditions[role] = nil
    end
    return members[1].curves[1]
end

---@param conditions table<string, number|string>
---@param r? number|number[]
---@return {xi: isinglass.Band, G?: isinglass.Band}
function Analysis:predict(conditions, r)
    local study, repeats = parts_of(self).study, hidden[self].repeats
    -- Parameters that the fit held cannot carry a specimen to other conditions than its own.
    local known = list.join(
        study.between and { "T" } or study.mapping.conditions,
        study.varied and { "specimen", "group" }
    )
    conditions = list.merge(check.options(conditions, "the conditions", known))
    local set = study.varied and curve_named(study, conditions) or nil
    local example = study.data.curves[set or 1].conditions
    for name, value in pairs(conditions) do
        local unit = name == "T" and study.data.temperature_unit
        conditions[name] = type(rawget(example, name)) == "string"
                and check.type(value, name, "string")
            or check.number(value, name) * (unit and unit.scale or 1)
                + (unit and unit.zero or 0)
    end
    conditions = study.mapping:complete(list.merge(study.between and example, conditions))
    local solution = repeats.solution
    local values = solution.problem:values(solution.x)
    if solution.failure then
        check.fail("the fit did not converge, so it has no intervals: %s", solution.failure)
    elseif
        not study:membrane(conditions, set and solution.problem:views(values)[set] or values)
    then
        check.fail("%s", study.refusals.last)
    end
    local function G(membrane) return r and membrane:G(type(r) == "table" and r or { r }) or {} end
    local xi, band = estimates.split(
        repeats:bands({ { set = set, predict = estimates.predictor(study, conditions, G) } })[1]
    )
    for key, numbers in pairs(type(r) == "number" and band or {}) do
        band[key] = numbers[1]
    end
    return { xi = xi, G = r and band }
end

---@return isinglass.OutputColumn[]
function Analysis:columns()
    check.self(self, Analysis)
    local columns = {}
    local function add(name, unit, pick)
        local values = {}
        for _, curve in ipairs(self.curves) do
            for i in ipairs(curve.x) do
                values[#values + 1] = pick(curve, i)
            end
        end
        columns[#columns + 1] = #values > 0 and { name = name, unit = unit, values = values } or nil
    end
    for _, role in ipairs { "specimen", "group" } do
        add(role, nil, function(curve) return curve[role] end)
    end
    for _, name in ipairs(check.sorted_keys(self.curves[1].conditions)) do
        add(
            name,
            name == "T" and self.units.temperature or nil,
            function(curve) return curve.conditions[name] end
        )
    end
    -- Single readings have no x. The column of NMR's is kept for the programs that read it.
    if self.axes.x ~= "reading" or self.data.kind == "nmr" then
        add(self.axes.x, self.axes.x_unit, function(curve, i) return curve.x[i] end)
    end
    for _, each in ipairs {
        { self.axes.y, "y", self.axes.y_unit },
        { "sigma", "error" },
        { "fit", "fit" },
        { "fit_error", "fit_error" },
    } do
        add(each[1], each[3], function(curve, i) return curve[each[2]] and curve[each[2]][i] end)
    end
    return columns
end

return analysis
