-- The reader of an observable that only names its columns.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local readings = require "isinglass.observables.readings"
local roles = require "isinglass.io.roles"
local units = require "isinglass.base.units"

local plain = {}

local KINDS = { "length", "wavenumber" }
local REPLICATE = { role = "replicate", names = { "replicate", "rep", "repeat" } }

---@param names any a header, or a list of those that mean the same
---@param what string
---@return isinglass.Role
local function role_of(names, what)
    names = type(names) == "table" and check.list(names, what) or { names }
    return {
        role = check.type(names[1], what, "string"),
        names = list.map(
            names,
            function(name) return (check.type(name, what, "string"):lower():gsub("[%s%p]", "")) end
        ),
    }
end

---The factor that brings lengths to nm and wavenumbers to 1/nm. Other columns stay as they are.
---@param data isinglass.Table
---@param column isinglass.Column
---@param kind? "length"|"wavenumber"
---@param options table
---@return number factor
---@return string? symbol of the column's unit after that
---@return string? length_unit
local function conversion(data, column, kind, options)
    local unit = units.find(column.unit)
    if
        kind
        and (
            unit and unit.kind ~= kind
            or column.unit and not unit and not column.unit:find("pi?x")
        )
    then
        check.fail(
            "%s: '%s' is no unit of a %s, in the column '%s'",
            data.path,
            column.unit,
            kind,
            column.header
        )
    elseif kind and not column.unit and options.length_unit then
        local length = units.named(options.length_unit, "length")
        unit =
            { kind = kind, scale = length.scale and length.scale ^ (kind == "length" and 1 or -1) }
    end
    if unit and unit.scale and (unit.kind == "length" or unit.kind == "wavenumber") then
        return unit.scale, unit.kind == "length" and "nm" or "1/nm", "nm"
    end
    return 1,
        column.unit,
        (kind or unit and unit.kind == "length") and (unit or column.unit) and "px" or nil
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

---@param observable isinglass.Observable
---@param x? isinglass.Role
---@param y isinglass.Role
---@return fun(data: isinglass.Table, options: table, mapping: isinglass.Mapping): isinglass.Reading
local function reader_of(observable, x, y)
    return function(data, options, mapping)
        local x_column, y_column, labels = x and data:need(x), data:need(y), data:find(REPLICATE)
        local y_factor, y_unit, y_length = conversion(data, y_column, observable.y_kind, options)
        local x_factor, x_unit, x_length = 1, nil, nil
        local rows =
            { labels = labels and not readings.find_errors(data, y) and data:text(labels) or nil }
        if x then
            x_factor, x_unit, x_length = conversion(data, x_column, observable.x_kind, options)
        end
        rows.y, rows.sigma = readings.read_as_is(data, y, y_factor, rows.labels ~= nil)
        rows.x = list.map(x and data:numbers(x_column) or rows.y, function(value, row)
            if observable.x_kind and x and value < 0 then
                data:fail(row, x_column, "a %s cannot be negative", observable.x_kind)
            end
            return x and value * x_factor or 1
        end)
        local found = readings.gather(data, options, mapping, rows)
        for _, curve in ipairs(rows.labels and found.curves or {}) do
            gather_replicates(data, curve)
        end
        if rows.labels then
            found.paired, found.details.noise =
                require("isinglass.observables.replicates").settle(found.curves, "auto")
        end
        found.length_unit = x_length or y_length
        found.axes = { x = x and x.role or "reading", x_unit = x_unit, y = y.role, y_unit = y_unit }
        -- One prediction serves all the readings under one set of conditions.
        found.predict = not x
                and function(sample, xs, p, curve)
                    local value = observable.predict(sample, xs, p, curve)
                    value = type(value) == "table" and value[1] or value
                    return list.map(xs, function() return value end)
                end
            or nil
        return found
    end
end

---@param observable isinglass.Observable
---@param owner string for messages
---@return {read: function, recognises: function, roles: string[]}
function plain.reader(observable, owner)
    local x, y =
        observable.x and role_of(observable.x, owner .. ": x"),
        role_of(observable.y, owner .. ": y")
    for _, key in ipairs { "x_kind", "y_kind" } do
        check.choice(observable[key] or KINDS[1], "kind", KINDS, owner .. ": " .. key)
    end
    return {
        read = reader_of(observable, x, y),
        roles = { y.role, "sigma", "replicate", x and x.role },
        recognises = function(data)
            return #data:candidates(roles.DISTANCE) == 0
                and #data:candidates(y) > 0
                and (not x or #data:candidates(x) > 0)
        end,
    }
end

return plain
