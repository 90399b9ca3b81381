-- The cells of a table of correlations, gathered into one curve for each set of conditions.
local Conditions = require "isinglass.observables.conditions"
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"
local series = require "isinglass.observables.correlations.series"
local units = require "isinglass.base.units"

local curves = {}

---@param data isinglass.Table
---@param each isinglass.ValueColumn
---@param options table
---@param may_end_early boolean the distances serve these values alone
---@return (number|false)[] distances in nm where the unit is known; false if out of range
---@return string? unit
local function read_distances(data, each, options, may_end_early)
    local column = each.distance
    local unit = data:unit(column, "length", options.length_unit)
    local scale = unit and unit.scale or 1
    local least, most = options.r_min or 0, options.r_max or math.huge
    if check.number(least, "r_min") >= check.type(most, "r_max", "number") then
        check.fail("--r-min must be below --r-max")
    end
    local served = may_end_early and data:cells(each.values)
    local distances, converted = each.r and {} or data:numbers(column, false), {}
    for row = 1, data.rows do
        local r = each.r or distances[row]
        if not r and not (served and served[row] == "") then
            data:refuse_cell(row, column, "")
        elseif r and r < 0 then
            data:fail(row, column, "the distance %g is negative", r)
        elseif r and converted[r] == nil then
            -- Rounded, so that 0.14 µm is the same number as 140 nm.
            local scaled = scale == 1 and r or tonumber(("%.15g"):format(r * scale)) + 0.0
            converted[r] = scaled > 0 and scaled >= least and scaled <= most and scaled
        end
        distances[row] = r and converted[r]
    end
    if converted[0] ~= nil and least == 0 then
        runtime.warn(("%s: r = 0 is left out, since it holds shot noise"):format(data.path))
    end
    return distances, unit and (unit.scale and "nm" or unit.symbol)
end

---@param data isinglass.Table
---@param columns isinglass.ValueColumn[]
---@param options table
---@return table<isinglass.Column, (number|false)[]> distances for each column of them
---@return string? unit
local function all_distances(data, columns, options)
    local distances, shared_unit, first = {}, nil, columns[1].distance
    local separate = first ~= columns[#columns].distance and not columns[1].r
    for _, each in ipairs(columns) do
        if not distances[each.distance] then
            local values, unit = read_distances(data, each, options, separate)
            if each.distance ~= first and unit ~= shared_unit then
                check.fail(
                    "%s: the distances '%s' and '%s' share no unit: give --length-unit",
                    data.path,
                    first.header,
                    each.distance.header
                )
            end
            distances[each.distance], shared_unit = values, unit
        end
    end
    return distances, shared_unit
end

---@param data isinglass.Table
---@param columns isinglass.ValueColumn[]
---@param options table
---@return isinglass.Unit
local function unit_of_headers(data, columns, options)
    local unit = options.temperature_unit and units.named(options.temperature_unit, "temperature")
    for _, each in ipairs(columns) do
        unit = unit or each.unit
    end
    return unit or Conditions.temperature_unit(data, { header = columns[1].values.header }, options)
end

---The values of one set of conditions: for each distance, for each replicate.
---@class isinglass.Group
---@field conditions table<string, number>
---@field bins table<number, {values: table<any, number>, count: integer, sigma?: number}>

---@class isinglass.Gathering
---@field data isinglass.Table
---@field groups isinglass.Group[]
---@field by_key table<string, isinglass.Group>
---@field labels any[] of the replicates, in order of appearance
---@field known table<any, boolean>
---@field spare string[] the headers of columns that nothing reads
---@field empty integer[] the rows of empty cells

---@param gathering isinglass.Gathering
---@param bin table
---@param row integer
---@param labelled boolean
local function refuse_repeat(gathering, bin, row, labelled)
    local hint = #gathering.spare == 0 and ""
        or (
            ". If '%s' tells them apart, give it to --specimen, --group or --column "
            .. "replicate=HEADER, or use a mapping that takes it as a condition"
        ):format(table.concat(gathering.spare, "' or '"))
    check.fail(
        "%s repeats the distance and conditions%s of %s%s",
        gathering.data:place(row),
        labelled and " and replicate" or "",
        gathering.data:place(bin.row):match("%a+ %d+$"),
        hint
    )
end

---Numbers each row by the first that has the same conditions.
---@param conditions table<string, number[]>
---@param rows integer
---@return integer[]
local function first_alike(conditions, rows)
    local firsts = {}
    for row = 1, rows do
        firsts[row] = 1
    end
    for _, values in pairs(conditions) do
        local met = {}
        for row = 1, rows do
            local by_value, value = met[firsts[row]] or {}, values[row]
            met[firsts[row]], by_value[value] = by_value, by_value[value] or row
            firsts[row] = by_value[value]
        end
    end
    return firsts
end

---A simulation's table has the side L of its periodic lattice. Only each state's largest is kept,
---and by default only r ≤ L/4, beyond which the periodic image adds to G.
---@param data isinglass.Table
---@param side isinglass.Column
---@param rows {distances: table, alike: integer[]}
---@param options table
local function keep_bulk(data, side, rows, options)
    local sides, largest = data:numbers(side), {}
    for row, first in ipairs(rows.alike) do
        largest[first] = math.max(largest[first] or 0, sides[row])
    end
    for _, distances in pairs(rows.distances) do
        for row, r in ipairs(distances) do
            local kept = r and sides[row] == largest[rows.alike[row]]
            distances[row] = kept and (options.r_max or r <= sides[row] / 4) and r
        end
    end
    local text = "%s: each state's largest lattice is used%s"
    runtime.report(text:format(data.path, options.r_max and "" or ", up to r = L/4"))
end

---@param gathering isinglass.Gathering
---@param conditions table<string, number[]>
---@param row integer
---@param temperature? number
---@return isinglass.Group
local function group_of(gathering, conditions, row, temperature)
    local own, key = Conditions.of_row(conditions, row)
    key = temperature and key .. string.pack("d", temperature) or key
    own.T = temperature or own.T
    if not gathering.by_key[key] then
        gathering.by_key[key] = { conditions = own, bins = {} }
        table.insert(gathering.groups, gathering.by_key[key])
    end
    return gathering.by_key[key]
end

---@param data isinglass.Table
---@param column isinglass.ValueColumn
---@param row integer
---@param value number
---@param sigma number|string the cell of the row's error
---@return number
local function checked_error(data, column, row, value, sigma)
    if type(sigma) == "string" and sigma ~= "" then
        data:refuse_cell(row, column.errors, sigma)
    elseif sigma ~= "" and column.errors.unit == "%" and column.values.unit ~= "%" then
        sigma = sigma * math.abs(value) / 100
    end
    if sigma == "" or sigma <= 0 then
        local shown = sigma == "" and "empty" or sigma
        data:fail(row, column.errors, "the error must be positive, not %s", shown)
    end
    return sigma
end

---A row whose distance is left out may hold anything, as Inf at r = 0.
---@param gathering isinglass.Gathering
---@param column isinglass.ValueColumn
---@param rows {distances: table, labels?: string[], conditions: table, alike: integer[]}
---@param temperature? number in kelvin, if the column's header gives it
local function gather_column(gathering, column, rows, temperature)
    local data, known, groups = gathering.data, gathering.known, {}
    local values, words = data:cells(column.values)
    local errors = column.errors and data:cells(column.errors)
    local distances, labels, alike = rows.distances[column.distance], rows.labels, rows.alike
    local needs_label = errors or #gathering.spare > 0
    for row = 1, data.rows do
        local r, value = distances[row], values[row]
        if r and value == "" then
            table.insert(gathering.empty, row)
        elseif r and words > 0 and type(value) == "string" then
            data:refuse_cell(row, column.values, value)
        elseif r then
            local sigma = errors and checked_error(data, column, row, value, errors[row])
            local group = groups[alike[row]]
                or group_of(gathering, rows.conditions, row, temperature)
            local bin = group.bins[r] or { values = {}, count = 0, row = row }
            local given = labels and labels[row] or column.replicate
            local label = given or bin.count + 1
            if bin.values[label] or not given and bin.count > 0 and needs_label then
                refuse_repeat(gathering, bin, row, given ~= nil)
            end
            groups[alike[row]], group.bins[r], bin.values[label] = group, bin, value
            bin.count, bin.sigma = bin.count + 1, sigma
            if not known[label] then
                known[label] = true
                table.insert(gathering.labels, label)
            end
        end
    end
end

---@param group isinglass.Group
---@param order table<any, integer> of the replicates' labels
---@param replicated boolean
---@return isinglass.Curve curve with `labels`, one for each replicate
---@return integer dropped distances with one replicate only
local function curve_of(group, order, replicated)
    local curve, seen, dropped = { conditions = group.conditions, x = {}, labels = {} }, {}, 0
    for r, bin in pairs(group.bins) do
        local kept = bin.count > 1 or not replicated
        curve.x[#curve.x + 1], dropped = kept and r or nil, dropped + (kept and 0 or 1)
        for label in pairs(kept and bin.values or {}) do
            if not seen[label] then
                curve.labels[#curve.labels + 1], seen[label] = label, true
            end
        end
    end
    table.sort(curve.x)
    table.sort(curve.labels, function(a, b) return order[a] < order[b] end)
    local bins = list.map(curve.x, function(r) return group.bins[r] end)
    if replicated then
        curve.replicates = list.map(curve.labels, function(label)
            local values = {}
            for i = 1, #bins do
                values[i] = bins[i].values[label] or 0 / 0
            end
            return values
        end)
    else
        curve.y = list.map(bins, function(bin) return select(2, next(bin.values)) end)
        curve.sigma = bins[1].sigma and list.map(bins, function(bin) return bin.sigma end)
    end
    return curve, dropped
end

---The order of rows and columns in the file must not change the result.
---@param gathering isinglass.Gathering
---@return table<any, integer>
local function sort_gathered(gathering)
    local names = check.sorted_keys(gathering.groups[1].conditions)
    table.sort(gathering.groups, function(a, b)
        for _, name in ipairs(names) do
            if a.conditions[name] ~= b.conditions[name] then
                return a.conditions[name] < b.conditions[name]
            end
        end
        return false
    end)
    table.sort(gathering.labels, function(a, b)
        a, b = tostring(a), tostring(b)
        return #a < #b or #a == #b and a < b
    end)
    local order = {}
    for i, label in ipairs(gathering.labels) do
        order[label] = i
    end
    return order
end

---@param gathering isinglass.Gathering
---@return isinglass.Curve[]
local function finish(gathering)
    local path, replicated, dropped = gathering.data.path, false, 0
    if #gathering.groups == 0 then
        check.fail(
            "%s: too few points: %s",
            path,
            #gathering.empty > 0 and "the column of values is empty"
                or "none is within the range of r"
        )
    end
    for _, group in ipairs(gathering.groups) do
        for _, bin in pairs(group.bins) do
            replicated = replicated or bin.count > 1
        end
    end
    local order = sort_gathered(gathering)
    local found = list.map(gathering.groups, function(group)
        local curve, lost = curve_of(group, order, replicated)
        dropped = dropped + lost
        return #curve.x > 0 and curve or nil
    end)
    if #gathering.empty > 0 then
        runtime.warn(
            ("%s: an empty value is left out (%d in all)"):format(
                gathering.data:place(gathering.empty[1]),
                #gathering.empty
            )
        )
    end
    if dropped > 0 then
        runtime.warn(
            ("%s: %d points with only one replicate are left out, since they have no error"):format(
                path,
                dropped
            )
        )
    end
    return found
end

---Vesicles are no replicates of one another if most conditions have only one of them.
---@param gathering isinglass.Gathering
---@param column isinglass.Column of their labels
local function suggest_specimens(gathering, column)
    local lone = list.map(gathering.groups, function(group)
        for _, bin in pairs(group.bins) do
            if bin.count > 1 then
                return nil
            end
        end
        return group
    end)
    if #gathering.labels > 1 and 2 * #lone > #gathering.groups then
        local text = "%s: the column '%s' varies, but its labels are no replicates of one another: "
            .. "--specimen %s gives each its own Tc and amplitude"
        runtime.warn(text:format(gathering.data.path, column.header, column.name))
    end
end

---@param data isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@return isinglass.Data partial its curves and units, and the name of its values' column
function curves.read(data, options, mapping)
    local columns, replicate = series.find(data)
    local in_headers = columns[1].temperature ~= nil
    local conditions, unit, used = Conditions.read(data, mapping, options, in_headers)
    unit = in_headers and not mapping.lattice_units and unit_of_headers(data, columns, options)
        or unit
    local rows = { conditions = conditions, labels = replicate and data:text(replicate) }
    rows.alike = first_alike(conditions, data.rows)
    local length_unit
    rows.distances, length_unit = all_distances(data, columns, options)
    local side = mapping.lattice_units
        and list.find(data.columns, function(column) return column.name == "L" end)
    if side and not used[side] then
        keep_bulk(data, side, rows, options)
        used[side] = true
    end

    for _, each in ipairs(columns) do
        for _, column in pairs { each.values, each.distance, each.errors, replicate } do
            used[column] = true
        end
    end
    local gathering = {
        data = data,
        groups = {},
        by_key = {},
        labels = {},
        known = {},
        empty = {},
        spare = list.map(
            data.columns,
            function(column)
                return not used[column] and column.header ~= "" and column.header or nil
            end
        ),
    }
    for _, column in ipairs(columns) do
        local own_unit = not options.temperature_unit and column.unit or unit
        local temperature = column.temperature
        temperature = temperature and own_unit and units.to_base(own_unit, temperature)
            or temperature
        if temperature and temperature <= 0 then
            check.fail(
                "%s: the column '%s' is not above absolute zero",
                data.path,
                column.values.header
            )
        end
        gather_column(gathering, column, rows, temperature)
    end
    local found = finish(gathering)
    if replicate and series.names_specimens(replicate) then
        suggest_specimens(gathering, replicate)
    end
    return {
        curves = found,
        temperature_unit = unit,
        length_unit = length_unit,
        values_name = columns[1].r and "G" or columns[1].values.name,
    }
end

return curves
