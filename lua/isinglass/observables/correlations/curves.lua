-- The cells of a table of correlations, gathered into one curve for each set of conditions.
local Conditions = require "isinglass.observables.conditions"
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"
local series = require "isinglass.observables.correlations.series"
local units = require "isinglass.base.units"

local curves = {}

---@param data isinglass.Table
---@param column isinglass.Column
---@param options table
---@param values? isinglass.Column the only one that it serves, with which it may end early
---@return (number|false)[] distances in nm where the unit is known; false if out of range
---@return string? unit
local function read_distances(data, column, options, values)
    local unit = data:unit(column, "length", options.length_unit)
    local scale = unit and unit.scale or 1
    local least, most = options.r_min or 0, options.r_max or math.huge
    if check.number(least, "r_min") >= check.type(most, "r_max", "number") then
        check.fail("--r-min must be below --r-max")
    end
    local zeros, served = 0, values and data:numbers(values, false)
    local distances = list.map(data:numbers(column, false), function(r, row)
        if not r and served and not served[row] then
            return false
        elseif not r then
            data:fail(row, column, "the cell is empty")
        elseif r < 0 then
            data:fail(row, column, "the distance %g is negative", r)
        end
        zeros = zeros + (r == 0 and 1 or 0)
        -- Rounded, so that 0.14 µm is the same number as 140 nm.
        r = scale == 1 and r or tonumber(("%.15g"):format(r * scale)) + 0.0
        return r > 0 and r >= least and r <= most and r
    end)
    if zeros > 0 and least == 0 then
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
    local separate = first ~= columns[#columns].distance
    for _, each in ipairs(columns) do
        if not distances[each.distance] then
            local values, unit =
                read_distances(data, each.distance, options, separate and each.values or nil)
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
            ". If '%s' tells them apart, give it to --column "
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

---@param gathering isinglass.Gathering
---@param group isinglass.Group
---@param cell {row: integer, r: number, value: number, sigma?: number, label?: any}
local function add_cell(gathering, group, cell)
    local bin = group.bins[cell.r] or { values = {}, count = 0, row = cell.row }
    local label = cell.label or bin.count + 1
    local unexplained = not cell.label and bin.count > 0 and (cell.sigma or #gathering.spare > 0)
    if bin.values[label] or unexplained then
        refuse_repeat(gathering, bin, cell.row, cell.label ~= nil)
    end
    group.bins[cell.r], bin.values[label] = bin, cell.value
    bin.count, bin.sigma = bin.count + 1, cell.sigma
    if not gathering.known[label] then
        gathering.known[label] = true
        table.insert(gathering.labels, label)
    end
end

---@param gathering isinglass.Gathering
---@param column isinglass.ValueColumn
---@param rows {distances: table, labels?: string[], conditions: table<string, number[]>}
---@param temperature? number in kelvin, if the column's header gives it
local function gather_column(gathering, column, rows, temperature)
    local data = gathering.data
    local errors = column.errors and data:numbers(column.errors, false)
    local relative = errors and column.errors.unit == "%" and column.values.unit ~= "%"
    for row, value in ipairs(data:numbers(column.values, false)) do
        local r, sigma = rows.distances[column.distance][row], errors and errors[row]
        sigma = relative and sigma and value and sigma * math.abs(value) / 100 or sigma
        if r and not value then
            table.insert(gathering.empty, row)
        elseif r and errors and not (sigma and sigma > 0) then
            data:fail(row, column.errors, "the error must be positive, not %s", sigma or "empty")
        elseif r then
            local conditions, key = Conditions.of_row(rows.conditions, row)
            key = temperature and key .. string.pack("d", temperature) or key
            conditions.T = temperature or conditions.T
            if not gathering.by_key[key] then
                gathering.by_key[key] = { conditions = conditions, bins = {} }
                table.insert(gathering.groups, gathering.by_key[key])
            end
            add_cell(gathering, gathering.by_key[key], {
                row = row,
                r = r,
                value = value,
                sigma = sigma,
                label = rows.labels and rows.labels[row] or column.replicate,
            })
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
            curve.labels[#curve.labels + 1], seen[label] = not seen[label] and label or nil, true
        end
    end
    table.sort(curve.x)
    table.sort(curve.labels, function(a, b) return order[a] < order[b] end)
    local function each_bin(pick)
        return list.map(curve.x, function(r) return pick(group.bins[r]) end)
    end
    if replicated then
        curve.replicates = list.map(curve.labels, function(label)
            return each_bin(function(bin) return bin.values[label] or 0 / 0 end)
        end)
    else
        curve.y = each_bin(function(bin) return select(2, next(bin.values)) end)
        curve.sigma = group.bins[curve.x[1]].sigma and each_bin(function(bin) return bin.sigma end)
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
    local length_unit
    rows.distances, length_unit = all_distances(data, columns, options)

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
    return {
        curves = finish(gathering),
        temperature_unit = unit,
        length_unit = length_unit,
        values_name = columns[1].values.name,
    }
end

return curves
