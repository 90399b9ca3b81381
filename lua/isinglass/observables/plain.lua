-- The reader of an observable that only names its columns.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local readings = require "isinglass.observables.readings"
local replicates = require "isinglass.observables.replicates"
local roles = require "isinglass.io.roles"
local runtime = require "isinglass.core.runtime"
local units = require "isinglass.base.units"

local plain = {}

local SEARCHED_LENGTHS = { 1e-2, 1e4 } -- the fit finds a correlation length among these unaided
local KINDS = { "length", "wavenumber" }
local KIND_OF_NAME = { k = "wavenumber", q = "wavenumber", r = "length", xi = "length" }
local RANGES = { wavenumber = { "k_min", "k_max" }, length = { "r_min", "r_max" } }
local POWERS = { length = 1, wavenumber = -1 }

---@param names any a header, or a list of those that mean the same
---@param kind? "length"|"wavenumber"
---@param what string
---@return table role with `spellings` as given, and the `measure` that is declared or `likely`
local function role_of(names, kind, what)
    names = type(names) == "table" and check.list(names, what) or { names }
    return {
        role = check.type(names[1], what, "string"),
        spellings = names,
        measure = kind and check.choice(kind, "kind", KINDS, what .. "_kind"),
        likely = kind or KIND_OF_NAME[names[1]:lower()],
        names = list.map(
            names,
            function(name) return (check.type(name, what, "string"):lower():gsub("[%s%p]", "")) end
        ),
    }
end

---Settles which column plays each role. Case decides between headers that differ only in that,
---as a time `t` and the temperature `T` do.
---@param data isinglass.Table
---@param wanted table[] roles
---@return isinglass.Table
local function with_roles(data, wanted)
    local chosen = {}
    for _, role in ipairs(wanted) do
        local candidates = data:candidates(role)
        local exact = list.map(candidates, function(column)
            return list.find(role.spellings, function(name) return name == column.name end)
                and column
        end)
        chosen[role.role] = #candidates > 1 and #exact == 1 and exact[1].index or nil
    end
    return next(chosen) and data:choose(chosen) or data
end

---The factor that brings lengths to nm and wavenumbers to 1/nm. Other columns stay as they are.
---@param data isinglass.Table
---@param role table
---@param options table
---@return {factor: number, symbol?: string, length_unit?: string}
local function conversion(data, role, options)
    local column, kind = data:need(role), role.likely
    local symbol = not column.header:find("%(k%)$") and column.unit or nil -- S(k) is not in kelvin
    local unit, in_pixels = units.find(symbol), symbol and symbol:find("pi?x")
    if kind and options.length_unit then
        local length = units.named(options.length_unit, "length")
        local scale = length.scale and length.scale ^ POWERS[kind]
        if unit and math.abs((unit.scale or 0) - (scale or 0)) > 1e-9 * (scale or 0) then
            local text = "%s: the column '%s' is read in %s%s, as --length-unit says"
            local power = kind == "wavenumber" and "1/" or ""
            runtime.warn(text:format(data.path, column.header, power, length.symbol))
        end
        unit, in_pixels = { kind = kind, scale = scale }, not scale
    elseif
        role.measure
        and symbol
        and not (unit and unit.kind == kind or not unit and in_pixels)
    then
        check.fail(
            "%s: '%s' is no known unit of a %s, in the column '%s': give --length-unit",
            data.path,
            symbol,
            kind,
            column.header
        )
    end
    kind = unit and unit.kind or kind
    if POWERS[kind] and (in_pixels or unit and unit.scale) then
        local length = in_pixels and "px" or "nm"
        return {
            factor = unit and unit.scale or 1,
            symbol = kind == "length" and length or "1/" .. length,
            length_unit = length,
        }
    end
    return { factor = 1, symbol = symbol }
end

---Each row's x. A row outside --k-min and --k-max, or --r-min and --r-max, gets false.
---@param data isinglass.Table
---@param role table
---@param factor number
---@param options table
---@return (number|false)[]
local function read_x(data, role, factor, options)
    local column, range = data:need(role), RANGES[role.likely] or {}
    local function limit(name, usual) return check.number(options[name] or usual, name or "") end
    local least, most = limit(range[1], -1e300), limit(range[2], 1e300)
    local x = list.map(data:numbers(column), function(value, row)
        if role.measure and value < 0 then
            data:fail(row, column, "a %s cannot be negative", role.measure)
        end
        return value * factor >= least and value * factor <= most and value * factor
    end)
    if not list.find(x, function(value) return value end) then
        check.fail("%s: no %s lies between %s and %s", data.path, role.role, range[1], range[2])
    end
    return x
end

---@param curve isinglass.Curve with labels in rows
---@return boolean
local function has_one_replicate(curve)
    return not list.find(curve.labels, function(label) return label ~= curve.labels[1] end)
end

---Makes replicates of the rows of a curve that differ only in their label.
---@param data isinglass.Table
---@param curve isinglass.Curve with x, y and labels in rows
local function gather_replicates(data, curve)
    local x, by_label, labels = {}, {}, {}
    for i, value in ipairs(curve.x) do
        local label = curve.labels[i]
        x[#x + 1] = value ~= x[#x] and value or nil
        labels[#labels + 1], by_label[label] =
            not by_label[label] and label or nil, by_label[label] or {}
        if by_label[label][#x] then
            check.fail("%s has the replicate '%s' twice at %g", data.path, label, value)
        end
        by_label[label][#x] = curve.y[i]
    end
    table.sort(labels)
    curve.x, curve.y, curve.labels = x, nil, labels
    curve.replicates = list.map(labels, function(label)
        return list.map(x, function(_, i) return by_label[label][i] or 0 / 0 end)
    end)
end

---A length to start from, where the unit puts it beyond those that the fit tries: k in 1/m, say.
---@param values number[]
---@param kind? "length"|"wavenumber"
---@return number?
local function unusual_length(values, kind)
    local logs = list.map(values, function(value) return value > 0 and math.log(value) or nil end)
    local length = kind and #logs > 0 and math.exp(POWERS[kind] * list.mean(logs))
    return length and (length < SEARCHED_LENGTHS[1] or length > SEARCHED_LENGTHS[2]) and length
        or nil
end

---The user's `predict`, which may change the list that it gets. With no x, one prediction serves
---all the readings under one set of conditions.
---@param predict function
---@param has_x boolean
---@return function
local function guarded(predict, has_x)
    return function(sample, x, p, curve)
        local values = predict(sample, table.move(x, 1, #x, 1, {}), p, curve)
        if has_x then
            return values
        end
        local value = type(values) == "table" and values[1] or values
        return list.map(x, function() return value end)
    end
end

---@param observable isinglass.Observable
---@param x? table
---@param y table
---@return fun(data: isinglass.Table, options: table, mapping: isinglass.Mapping): isinglass.Reading
local function reader_of(observable, x, y)
    return function(given, options, mapping)
        local data = with_roles(given, { y, x })
        local of_x, of_y = x and conversion(data, x, options) or {}, conversion(data, y, options)
        local length_unit = of_x.length_unit or (y.likely or not x) and of_y.length_unit or nil
        if options.length_unit and not (y.likely or x and x.likely) then
            check.fail(
                "--length-unit needs the observable's x_kind or y_kind, to say what it is for"
            )
        end
        local labels = not readings.find_errors(data, y) and data:find(roles.REPLICATE)
        local rows = { labels = labels and data:text(labels) or nil }
        rows.y, rows.sigma = readings.read_as_is(data, y, of_y.factor, rows.labels ~= nil)
        rows.x = x and read_x(data, x, of_x.factor, options)
            or list.map(rows.y, function() return 1 end)
        local conditions = list.join(mapping.conditions, observable.conditions)
        local found =
            readings.gather(data, options, list.merge(mapping, { conditions = conditions }), rows)
        if labels and list.find(found.curves, has_one_replicate) then
            local text = "%s: some curves have only one '%s', so the errors come from the scatter "
                .. "about the fit, as if all rows were independent"
            runtime.warn(text:format(data.path, labels.header))
            labels = nil
        end
        for _, curve in ipairs(found.curves) do
            curve.length = x and unusual_length(curve.x, x.likely)
                or unusual_length(curve.y, y.likely)
            if labels then
                gather_replicates(data, curve)
            end
        end
        if labels then
            local pairing = options.replicates or "auto"
            check.choice(pairing, "choice", replicates.PAIRINGS, "replicates")
            found.paired, found.details.noise = replicates.settle(found.curves, pairing)
        end
        for _, column in ipairs(data ~= given and given.columns or {}) do
            if data:was_read(column) then
                given:text(column) -- lest the fit warn that it is unused
            end
        end
        found.length_unit, found.noise_varies = length_unit, true
        found.axes = {
            x = x and x.role or "reading",
            x_unit = of_x.symbol,
            y = y.role,
            y_unit = of_y.symbol,
        }
        found.predict = guarded(observable.predict, x ~= nil)
        return found
    end
end

---The observable with all that one has which reads for itself.
---@param observable isinglass.Observable
---@param owner string for messages
---@return isinglass.Observable
function plain.complete(observable, owner)
    local x = observable.x and role_of(observable.x, observable.x_kind, owner .. ": x")
    local y = role_of(observable.y, observable.y_kind, owner .. ": y")
    check.type(observable.predict, owner .. ": predict", "function")
    for _, name in ipairs(check.list(observable.conditions or {}, owner .. ": conditions")) do
        check.type(name, owner .. ": each condition", "string")
    end
    return list.merge({
        read = reader_of(observable, x, y),
        roles = list.join({ y.role, "sigma", "replicate", x and x.role }, observable.conditions),
        options = list.join({ "replicates" }, x and RANGES[x.likely]),
        recognises = function(data)
            return #data:candidates(roles.DISTANCE) == 0
                and #data:candidates(y) > 0
                and (not x or #data:candidates(x) > 0)
        end,
    }, observable)
end

return plain
