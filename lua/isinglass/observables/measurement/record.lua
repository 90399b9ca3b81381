-- Measurements as one long table, and back. Besides the curves, it holds all that a fit needs to
-- know of how they were measured.
local Conditions = require "isinglass.observables.conditions"
local batch = require "isinglass.observables.measurement.batch"
local listing = require "isinglass.io.listing"
local check = require "isinglass.base.check"
local json = require "isinglass.core.json"
local list = require "isinglass.base.list"

local record = {}

---A column has a value for each bin of a curve, for each bin of a replicate, or one for all.
---`power` is that of the length in its unit.
local LAYOUTS = {
    image = {
        { name = "r", part = "correlation", power = 1, unread = true },
        { name = "G", part = "correlation", replicated = true, unread = true },
        { name = "k", part = "spectrum", power = -1 },
        { name = "S", part = "spectrum", replicated = true, power = 2 },
        { name = "S_mean", key = "S", part = "spectrum", power = 2 },
        { name = "S_auto", part = "spectrum", power = 2 },
        { name = "redundancy", part = "spectrum" },
        { name = "frames", single = true },
        { name = "pixel_size", single = true, power = 1, optional = true },
        { name = "cross_channel", single = true, optional = true },
        { name = "relative", single = true, text = true },
        { name = "window", single = true, text = true },
        { name = "instrument", single = true, text = true, optional = true, packed = true },
    },
    localisations = {
        { name = "r", power = 1 },
        { name = "g", replicated = true },
        { name = "g_mean_error", key = "error" },
        { name = "random_pairs" },
        { name = "bin_width", single = true, power = 1 },
        { name = "area", single = true, power = 2 },
        { name = "points", single = true },
        { name = "cross_points", single = true, optional = true },
        { name = "flatten", single = true, optional = true },
        { name = "box_width", single = true, power = 1, optional = true },
        { name = "box_height", single = true, power = 1, optional = true },
    },
}
local MARKS = { image = { "S_auto", "window" }, localisations = { "random_pairs", "bin_width" } }
-- These have no place among the rings, so they go as JSON into the first row of a measurement.
local PACKED = { "optics", "timing", "dynamics", "anisotropy", "removed", "vesicle", "domains" }
local UNIT_PATTERNS = { [-1] = "1/%s", "%s", "%s^2" }

---@param found table
---@param column table
---@param replicate integer
---@param bin integer
---@return any
local function cell(found, column, replicate, bin)
    if column.packed then
        local fields = setmetatable({}, json.object)
        for _, key in ipairs(PACKED) do
            fields[key] = found[key]
        end
        return replicate == 1 and bin == 1 and (json.encode(fields):gsub("\n *", "")) or ""
    end
    local part = found[column.part] or found
    local value = column.replicated and (part.replicates[replicate] or part[column.name])
        or part[column.key or column.name]
    if not column.single then
        value = value[bin]
    end
    return value == nil and "" or column.text and tostring(value) or value
end

---@param result isinglass.Measurements or its JSON
---@return isinglass.OutputColumn[]
function record.columns(result)
    local first, columns, pickers = result.measurements[1], {}, {}
    local function add(name, unit, pick)
        table.insert(columns, { name = name, unit = unit, values = {} })
        table.insert(pickers, pick)
    end
    add("file", nil, function(found) return found.file end)
    local taken = { replicate = true }
    for _, column in ipairs(LAYOUTS[first.kind]) do
        taken[column.name] = true
    end
    for _, name in ipairs(check.sorted_keys(first.conditions)) do
        if not taken[name] then
            add(
                name,
                result.condition_units[name],
                function(found) return found.conditions[name] end
            )
        end
    end
    for _, name in ipairs(check.sorted_keys(first.labels or {})) do
        if not taken[name] then
            add(name, nil, function(found) return found.labels[name] end)
        end
    end
    add("replicate", nil, function(_, replicate) return replicate end)
    for _, column in ipairs(LAYOUTS[first.kind]) do
        add(
            column.name,
            column.power and UNIT_PATTERNS[column.power]:format(first.length_unit),
            function(found, replicate, bin) return cell(found, column, replicate, bin) end
        )
    end
    for _, found in ipairs(result.measurements) do
        if found.length_unit ~= first.length_unit then
            check.fail("only one of %s and %s has a length unit", first.file, found.file)
        end
        local curve = found.correlation or found
        for replicate = 1, math.max(#curve.replicates, 1) do
            for bin = 1, math.max(#curve.r, found.spectrum and #found.spectrum.k or 0) do
                for i, column in ipairs(columns) do
                    column.values[#column.values + 1] = pickers[i](found, replicate, bin)
                end
            end
        end
    end
    return columns
end

---@param data isinglass.Table
---@return string? kind of the measurements, if the table is a record of some
function record.kind(data)
    if data.measurements then
        return data.measurements[1].kind
    end
    for kind, names in pairs(MARKS) do
        if #data:columns_called(names[1]) == 1 and #data:columns_called(names[2]) == 1 then
            return kind
        end
    end
end

---@param found table
---@param column table
---@param value any
---@param replicate integer
local function store(found, column, value, replicate)
    local part = column.part and found[column.part] or found
    local key = column.key or column.name
    if column.packed then
        local valid, fields = pcall(json.decode, value ~= "" and value or "{}")
        if not (valid and type(fields) == "table") then
            check.fail(
                "%s: the column `instrument` is not as `isinglass measure` wrote it",
                found.file
            )
        end
        for _, name in ipairs(PACKED) do
            found[name] = fields[name] or found[name]
        end
    elseif column.single then
        part[key] = value or nil
    elseif value and column.replicated then
        part.replicates[replicate] = part.replicates[replicate] or {}
        table.insert(part.replicates[replicate], value)
    elseif value and replicate == 1 then
        part[key] = part[key] or {}
        table.insert(part[key], value)
    end
end

---@param data isinglass.Table
---@param found table
---@param layout table[]
local function check_complete(data, found, layout)
    local part = found.spectrum or found
    local bins = #(part.k or part.r or {})
    for _, column in ipairs(layout) do
        local lists = column.replicated and part.replicates
            or { part[column.key or column.name] or {} }
        local complete = column.unread
            or column.optional
            or found[column.name] and column.single
            or not column.single
                and bins > 0
                and #lists > 0
                and #list.map(lists, function(values) return #values ~= bins or nil end) == 0
        if not complete then
            check.fail(
                "%s: the measurement that starts here lacks values of %s: fit the table as "
                    .. "`isinglass measure` wrote it",
                data:place(found.row),
                column.name
            )
        end
    end
end

---@param data isinglass.Table
---@param conditions table<string, number[]>
---@return table[] measurements each with `conditions`, and the `row` where it starts
function record.read(data, conditions)
    local kind, cells, found = record.kind(data), {}, {}
    local layout = list.map(
        LAYOUTS[kind],
        function(column) return not column.unread and column or nil end
    )
    for i, column in ipairs(layout) do
        local absent = column.optional and #data:columns_called(column.name) == 0
        cells[i] = absent and {}
            or column.text and data:text(column.name)
            or data:numbers(column.name, false)
    end
    local files, labels = data:text("file"), data:numbers("replicate")
    local r = data:numbers("r", math.huge)
    local unit, replicate, last_key = data:column("r").unit, 0, nil
    if unit ~= "nm" and unit ~= "px" then
        check.fail("%s: r must be in nm or px, as `isinglass measure` wrote it", data.path)
    end
    for row = 1, data.rows do
        local own, key = Conditions.of_row(conditions, row)
        key = key .. files[row]
        -- One frame of one file may be measured twice, as in two regions: then only r starts again.
        if
            key ~= last_key
            or labels[row] < labels[row - 1]
            or labels[row] == labels[row - 1] and r[row] < r[row - 1]
        then
            found[#found + 1] = {
                kind = kind,
                file = files[row],
                conditions = own,
                row = row,
                length_unit = unit,
                replicates = {},
                spectrum = kind == "image" and { replicates = {} } or nil,
            }
            replicate, last_key = 1, key
        elseif labels[row] ~= labels[row - 1] then
            replicate = replicate + 1
        end
        for i, column in ipairs(layout) do
            store(found[#found], column, cells[i][row], replicate)
        end
    end
    for _, each in ipairs(found) do
        check_complete(data, each, layout)
    end
    return found
end

---What a table's measurements are of, whether it records them, lists files or holds their data.
---@param data isinglass.Table
---@return string?
function record.subject(data)
    return record.kind(data) or data.sources and data.sources.kind or listing.kind(data)
end

---@class isinglass.Measuring
---@field options string[] those that cannot change what was measured already
---@field item fun(item: isinglass.Item): table measures files
---@field source fun(source: any, row: integer): table measures data in memory
---@field most? integer the limit on their number

---@param data isinglass.Table
---@param conditions table<string, number[]>
---@param options table
---@param measuring isinglass.Measuring
---@return table[] measurements each with `conditions`, and the `row` where it starts
local function measurements_of(data, conditions, options, measuring)
    local function placed(measured, row)
        local file = measured.file or ("row %d of the data"):format(row)
        return list.merge(
            measured,
            { conditions = Conditions.of_row(conditions, row), row = row, file = file }
        )
    end
    for _, option in ipairs(record.kind(data) and measuring.options or {}) do
        if options[option] ~= nil then
            local flag = option == "clean" and "no-clean" or option:gsub("_", "-")
            check.fail("%s is measured already: give --%s to `isinglass measure`", data.path, flag)
        end
    end
    if data.measurements then
        return list.map(data.measurements, placed)
    elseif record.kind(data) then
        return record.read(data, conditions)
    elseif data.sources then
        return list.map(
            data.sources.items,
            function(source, row) return placed(measuring.source(source, row), row) end
        )
    end
    local function key_of(row) return (select(2, Conditions.of_row(conditions, row))) end
    return list.map(
        batch.items(data, key_of, options, measuring.most),
        function(item) return placed(measuring.item(item), item.row) end
    )
end

---The measurements behind a fit.
---@param data isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@param measuring isinglass.Measuring
---@return table[] measurements each with `conditions`
---@return isinglass.Unit? temperature_unit
function record.for_fit(data, options, mapping, measuring)
    local conditions, unit = Conditions.read(data, mapping, options)
    local function check_count(count)
        if count > (measuring.most or count) then
            check.fail("%s has %d stacks, past the limit of %d", data.path, count, measuring.most)
        end
    end
    check_count(data.sources and data.rows or 0)
    local found = measurements_of(data, conditions, options, measuring)
    check_count(#found)
    for _, each in ipairs(found) do
        if each.length_unit ~= found[1].length_unit then
            check.fail("only one of %s and %s has a length unit", found[1].file, each.file)
        end
    end
    -- The order of the rows must not change the result.
    table.sort(found, function(a, b)
        for _, name in ipairs(check.sorted_keys(conditions)) do
            if a.conditions[name] ~= b.conditions[name] then
                return a.conditions[name] < b.conditions[name]
            end
        end
        return data.sources and a.row < b.row
            or not data.sources and (a.file < b.file or a.file == b.file and a.row < b.row)
    end)
    return found, unit
end

return record
