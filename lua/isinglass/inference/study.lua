-- A membrane's data together with its mapping, model and terms: what every fit of them shares.
local Joint = require "isinglass.fit.joint"
local Mapping = require "isinglass.membrane.mapping"
local Membrane = require "isinglass.membrane"
local Model = require "isinglass.membrane.model"
local Terms = require "isinglass.membrane.terms"
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local parameters = require "isinglass.fit.parameters"

---A study is never changed: `with` makes another.
---@class isinglass.Study
---@field data isinglass.Data
---@field mapping isinglass.Mapping
---@field model isinglass.Model
---@field terms isinglass.Terms
---@field options table
---@field declared table<string, isinglass.ParameterOptions> with what the user fixed, freed,
---started and assumed. A start may still be missing, a list or a function
---@field law_declared table<string, isinglass.ParameterOptions> the same for a law of dynamics
---@field of_membrane table<string, boolean> the parameters of the mapping and the terms
---@field leading boolean the terms are the default ones
---@field repeats {count: integer, seed?: integer|string}
---@field owners table<string, isinglass.Owner> of the parameters that only some curves have
---@field varied? string[] the parameters that each specimen has for itself, if there are specimens
---@field between? table<string, isinglass.ParameterOptions> those that are held in the fit, since
---only the differences between specimens can show them
---@field noise table[] each curve's data and noise, as `ising.fit` takes them
---@field observed isinglass.Observed[] the same, prepared
---@field refusals {last?: string}
local Study = {}
Study.__index = Study

local INSIDE_UNITS = { temperature = "K", ["temperature difference"] = "K", length = "nm" }
local USUALLY_VARIED = { "Tc", "amplitude" }
local DEFAULT_REPEATS = 2000
-- Phases part at |M| = 1.222 |t|^(1/8), where S(k) has a cusp, so the wall stands a little before
-- that. WALL is how far past it t may go for a rise of 1 in chi2.
local EDGE, WALL = 1.24, 5e-5

---A way to produce each curve's sample: the Ising model, or one of its rivals.
---@class isinglass.Theory
---@field sample fun(curve: isinglass.Curve, p: table, like?: isinglass.Sample): isinglass.Sample?
---@field declared table<string, isinglass.ParameterOptions> all the fit's parameters
---@field owners table<string, isinglass.Owner>
---@field trespass? fun(curve: isinglass.Curve, p: table): number

---Declares a parameter, or one for each of some curves.
---@param theory {declared: table, owners: table}
---@param name string
---@param declared any
---@param curves? integer[] those that have it, under this name
---@param suffix? any tells it from the others of that name
function Study.declare(theory, name, declared, curves, suffix)
    local whole = curves and ("%s_%s"):format(name, suffix or curves[1]) or name
    if theory.declared[whole] then
        check.fail("two parameters are called %s: rename one", whole)
    end
    theory.declared[whole] = list.merge(parameters.expand(whole, declared))
    theory.owners[whole] = curves and { alias = name, sets = curves }
end

---The names that an option means: one parameter, or all of those that curves know by it.
---@param self isinglass.Study
---@param name string
---@param option string
---@return string[]
local function names_for(self, name, option)
    local names = check.sorted_keys(self.declared)
    local found = list.map(
        names,
        function(each)
            return (each == name or (self.owners[each] or {}).alias == name) and each or nil
        end
    )
    return #found > 0 and found or check.choice(name, "parameter", names, "--" .. option)
end

---@param self isinglass.Study
local function apply_options(self)
    local options = self.options
    local function each_named(option, apply)
        local given = check.type(options[option] or {}, option, "table")
        for _, key in ipairs(check.sorted_keys(given)) do
            for _, name in ipairs(names_for(self, key, option)) do
                apply(self.declared[name], given[key], name)
            end
        end
    end
    for _, key in ipairs(check.list(options.free or {}, "free")) do
        for _, name in ipairs(names_for(self, key, "free")) do
            local declared = self.declared[name]
            declared.start = tonumber(declared.fixed) or declared.start
            declared.fixed, declared.usual = nil, nil
        end
    end
    each_named(
        "start",
        function(declared, value, name) declared.start = self:inside(name, value) end
    )
    each_named("fix", function(declared, value, name)
        declared.usual = nil
        declared.fixed =
            self:inside(name, declared.squared and math.abs(check.number(value, name)) or value)
        if (declared.log or self:kind_of(name) == "temperature") and declared.fixed <= 0 then
            check.fail(
                "--fix %s=%g: it must be above %s",
                name,
                value,
                declared.log and "zero" or "absolute zero"
            )
        end
    end)
    each_named("prior", function(declared, prior, name)
        check.options(prior, "the prior of " .. name, { "mean", "sigma" })
        declared.usual, declared.prior =
            nil, {
                mean = self:inside(name, prior.mean),
                sigma = check.positive(prior.sigma, "sigma") * self:unit_of(name).scale,
            }
    end)
end

---The members, each with the numbers of its curves.
---@return isinglass.StudyMember[]
function Study:members()
    local members, seen = {}, {}
    for i, curve in ipairs(self.data.curves) do
        if not seen[curve.member] then
            seen[curve.member] = list.merge(curve.member, { curves = {} })
            members[#members + 1] = seen[curve.member]
        end
        table.insert(seen[curve.member].curves, i)
    end
    return members
end

---@param self isinglass.Study
---@return string[] names of the parameters that each specimen is to have for itself
local function choose_varied(self)
    local options, wanted = self.options, {}
    local known = list.map(
        check.sorted_keys(self.declared),
        function(name) return not self.owners[name] and name or nil end
    )
    local function mark(names, owner, value)
        for _, words in ipairs(check.list(type(names) == "string" and { names } or names, owner)) do
            for name in check.type(words, owner, "string"):gmatch("[^,]+") do
                wanted[check.choice(name, "parameter", known, owner)] = value
            end
        end
    end
    for _, name in ipairs(self.mapping.vary and {} or USUALLY_VARIED) do
        wanted[name] = self.declared[name] and not self.owners[name]
    end
    mark(self.mapping.vary or {}, ("the mapping %s: vary"):format(self.mapping.name), true)
    for name in pairs(wanted) do
        wanted[name] = wanted[name] and not self.declared[name].fixed
    end
    mark(options.vary or {}, "--vary", true)
    mark(options.share or {}, "--share", false)
    local fixed = check.type(options.fix or {}, "fix", "table")
    local varied = list.map(
        known,
        function(name) return wanted[name] and not fixed[name] and name or nil end
    )
    return #varied > 0 and varied
        or check.fail("no parameter is left to differ between specimens: name one with --vary")
end

---@param self isinglass.Study
local function declare_for_members(self)
    self.varied = choose_varied(self)
    for _, name in ipairs(self.varied) do
        local declared = self.declared[name]
        declared.start = tonumber(declared.fixed) or declared.start
        self.declared[name], declared.fixed, declared.usual = nil, nil, nil
        for _, member in ipairs(self:members()) do
            self:declare(name, declared, member.curves, member.label)
        end
    end
end

---@param self isinglass.Study
local function declare_all(self)
    local data = self.data
    self.declared, self.owners, self.of_membrane = {}, {}, {}
    for _, owner in ipairs { self.mapping, self.terms, data } do
        for name, declared in pairs(owner.parameters) do
            local each = type(declared) == "table" and declared.each
            for i = 1, each and #data.curves or 1 do
                if not (each and owner == data and data.curves[i].two_phases) then
                    self:declare(name, declared, each and { i } or nil)
                end
            end
            self.of_membrane[name] = owner ~= data or nil
        end
    end
    for i, curve in ipairs(data.curves) do
        for name, declared in pairs(curve.parameters or {}) do
            self:declare(name, declared, { i })
        end
    end
    for name, value in pairs(data.fixed or {}) do
        (self.declared[name] or {}).fixed = value
    end
    if data.curves[1].member then
        declare_for_members(self)
    end
    local law = data.dynamics and data.dynamics.law.parameters or {}
    for name, declared in pairs(law) do
        self:declare(name, declared)
    end
    apply_options(self)
    self.law_declared = {}
    for name in pairs(law) do
        self.law_declared[name], self.declared[name] = self.declared[name], nil
    end
end

---@param data isinglass.Data
---@param mapping isinglass.Mapping
---@param options table
---@return isinglass.Study
function Study.new(data, mapping, options)
    local model = Model.of(options.model, { quiet = true })
    if model.name == "lattice" then
        check.fail(
            "the lattice model has values at whole distances only, so it cannot be fitted: "
                .. "use universal"
        )
    end
    for _, curve in ipairs(data.curves) do
        curve.conditions = mapping:complete(curve.conditions)
    end
    local named = #check.list(options.terms or {}, "terms") > 0
    local leading = not named and options.corrections ~= false
    local resamples = check.integer(options.resamples or 0, "resamples", 0, 1000000)
    local self = setmetatable({
        data = data,
        mapping = mapping,
        model = model,
        options = options,
        leading = leading,
        terms = Terms.load(leading and { "leading" } or options.terms),
        repeats = { count = math.max(resamples, DEFAULT_REPEATS), seed = options.seed },
        refusals = {},
    }, Study)
    declare_all(self)
    function self.repeats.is_incidental(name)
        return leading and self.terms.parameters[name]
            or (data.incidental or {})[self:alias_of(name)]
    end
    return self:with { noise = data.curves }
end

---@param changes table fields to replace
---@return isinglass.Study
function Study:with(changes)
    local other = setmetatable(list.merge(self, changes), Study)
    other.observed = changes.noise and list.map(changes.noise, Joint.observe) or other.observed
    return other
end

---The same study with other declarations for some parameters.
---@param changes table<string, table> for each, the fields to replace; false removes one
---@return isinglass.Study
function Study:redeclare(changes)
    local declared = list.merge(self.declared)
    for name, fields in pairs(changes) do
        declared[name] = list.merge(declared[name])
        for key, value in pairs(fields) do
            declared[name][key] = value or nil
        end
    end
    return self:with { declared = declared }
end

---The same study with some of its curves, and without the parameters that only the others have.
---@param is_kept fun(curve: isinglass.Curve, number: integer): any
---@return isinglass.Study
function Study:keeping(is_kept)
    local curves, noise, place = {}, {}, {}
    for i, curve in ipairs(self.data.curves) do
        if is_kept(curve, i) then
            place[i] = #curves + 1
            curves[place[i]], noise[place[i]] = curve, self.noise[i]
        end
    end
    local declared, owners = list.merge(self.declared), {}
    for name, owner in pairs(self.owners) do
        local sets = list.map(owner.sets, function(s) return place[s] end)
        owners[name] = #sets > 0 and { alias = owner.alias, sets = sets } or nil
        declared[name] = owners[name] and declared[name]
    end
    local data = list.merge(self.data, { curves = curves })
    return self:with { data = data, noise = noise, declared = declared, owners = owners }
end

---@param number integer of a curve
---@return isinglass.Study
function Study:without(number)
    return self:keeping(function(_, i) return i ~= number end)
end

---@param name string
---@return string name by which the curves know it
function Study:alias_of(name) return self.owners[name] and self.owners[name].alias or name end

---@param name string
---@return boolean whether each specimen has that parameter for itself
function Study:varies(name)
    return list.find(self.varied or {}, function(each) return each == name end) ~= nil
end

---The curves that have one value of a parameter with a given curve, unless all have.
---@param name string
---@param number integer
---@return integer[]?
function Study:curves_sharing(name, number)
    local member = self.data.curves[number].member
    return self:varies(name) and self.owners[name .. "_" .. member.label].sets or nil
end

---@param name string
---@return "temperature"|"temperature difference"|"length"|nil
function Study:kind_of(name) return Mapping.kind_of(self:alias_of(name), self.declared[name]) end

---The unit in which users see a parameter. Temperatures are in kelvin inside.
---@param name string
---@return {symbol: string, scale: number, zero: number}
function Study:unit_of(name)
    local kind, unit = self:kind_of(name), self.data.temperature_unit
    if kind == "length" or not (kind and unit) then
        local symbol = kind == "length" and (self.data.length_unit or "")
            or self.declared[name].unit
        return { symbol = symbol or "", scale = 1, zero = 0 }
    end
    return kind == "temperature" and unit
        or { symbol = unit.scale == 1 and "K" or unit.symbol, scale = unit.scale, zero = 0 }
end

---@param name string
---@param value number as the user gives it
---@return number
function Study:inside(name, value)
    local unit = self:unit_of(name)
    return check.number(value, name) * unit.scale + unit.zero
end

---@param name string
---@param value number
---@return number value as the user sees it
function Study:outside(name, value)
    local unit = self:unit_of(name)
    return (value - unit.zero) / unit.scale
end

---The membrane under some conditions, or nil if the parameters put it outside the model.
---@param conditions table<string, number>
---@param p table<string, number>
---@param like? isinglass.Membrane
---@return isinglass.Membrane?
function Study:membrane(conditions, p, like)
    local membrane, refusal =
        Membrane.try(self.model, self.mapping.map(conditions, p), self.terms, p, like)
    self.refusals.last = refusal or self.refusals.last
    return membrane
end

---Where an observable describes one phase only, Tc is kept from putting a curve among two.
---@return isinglass.Theory
function Study:ising()
    local function trespass(curve, p)
        local mapped = curve.two_phases and {} or self.mapping.map(curve.conditions, p)
        return mapped.M and mapped.t and math.max(-mapped.t - (mapped.M / EDGE) ^ 8, 0) / WALL or 0
    end
    local movable = self:varies("Tc") or self.declared.Tc and not self.declared.Tc.fixed
    return {
        trespass = self.data.one_phase and movable and trespass or nil,
        sample = function(curve, p, like) return self:membrane(curve.conditions, p, like) end,
        declared = self.declared,
        owners = self.owners,
    }
end

---Declarations as the fitter takes them.
---@param declared table<string, isinglass.ParameterOptions>
---@param starts table<string, number>
---@return table<string, isinglass.ParameterOptions>
function Study:for_fitter(declared, starts)
    local inside = {}
    for name, options in pairs(declared) do
        local unit = INSIDE_UNITS[Mapping.kind_of(self:alias_of(name), options) or ""]
        local start = rawget(starts, name)
        inside[name] = list.merge(options, { unit = unit, start = start })
    end
    return inside
end

---The owners of the declared parameters. A further set has those of the curve that it names.
---@param theory isinglass.Theory
---@param count integer of curves
---@param more {curve?: integer}[]
---@return table<string, isinglass.Owner>
local function owners_of(theory, count, more)
    local owners, further = {}, {}
    for i, set in ipairs(more) do
        further[set.curve or 0] = count + i
    end
    for name, owner in pairs(theory.owners) do
        local added = list.map(owner.sets, function(s) return further[s] end)
        owners[name] = theory.declared[name]
            and { alias = owner.alias, sets = list.join(owner.sets, added) }
    end
    return owners
end

---@param theory isinglass.Theory
---@param starts table<string, number> in place of those declared
---@param more? isinglass.JointSet[] further data, each of which may name its `curve`
---@return isinglass.Joint
function Study:problem(theory, starts, more)
    local predict, of_data = self.data.predict, {}
    for name in pairs(self.declared) do
        of_data[self:alias_of(name)] = not self.of_membrane[self:alias_of(name)]
    end
    local sets = list.map(self.data.curves, function(curve, i)
        local base
        local function predict_set(p, changed)
            local sample = of_data[changed] and base or theory.sample(curve, p, base)
            base = changed and base or sample
            return sample and predict(sample, curve.x, p, curve)
        end
        local trespass = theory.trespass and function(p) return theory.trespass(curve, p) end
        return { observed = self.observed[i], predict = predict_set, trespass = trespass }
    end)
    return Joint.new(
        list.join(sets, more),
        self:for_fitter(theory.declared, starts),
        owners_of(theory, #sets, more or {}),
        self.data.paired
    )
end

---Each curve's membrane, and the parameters as that curve sees them.
---@param solution isinglass.Solution
---@return {sample: isinglass.Membrane, p: table<string, number>}[]
function Study:fitted(solution)
    local problem = solution.problem
    local views = problem:views(problem:values(solution.x))
    return list.map(
        self.data.curves,
        function(curve, i)
            return { sample = self:membrane(curve.conditions, views[i]), p = views[i] }
        end
    )
end

return Study
