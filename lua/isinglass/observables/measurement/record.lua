-- Measurements as one long table, and back. Besides the curves, it holds all that a fit needs to
-- know of how they were measured.
local Conditions = require "isinglass.observables.conditions"
local check = require "isinglass.base.check"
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
    },
}
local MARKS = { image = { "S_auto", "window" }, localisations = { "random_pairs", "bin_width" } }
local UNIT_PATTERNS = { [-1] = "1/%s", "%s", "%s^2" }

---@param found table
---@param column table
---@param replicate integer
---@param bin integer
---@return any
local function cell(found, column, replicate, bin)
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

---The same table from the JSON of `isinglass measure`, or nil if the file is no JSON.
---@param path string
---@return isinglass.Table?
function record.table_of_result(path)
    if require("isinglass.core.tiff").has_signature(path) then
        check.fail(
            "%s is an image: give a table with the columns `file` and `T [°C]`, and a row "
                .. "for each stack",
            path
        )
    end
    if not require("isinglass.core.file").peek(path):find('^[\xef\xbb\xbf%s]*{%s*"') then
        return nil
    end
    local whole, columns = pcall(record.columns, require("isinglass.io.results").read(path))
    if not whole then
        check.fail("%s is neither a table nor a result of `isinglass measure`", path)
    end
    return require("isinglass.io.table").parse(
        require("isinglass.io.csv").encode(columns),
        path,
        {}
    )
end

---@param data isinglass.Table
---@return string? kind of the measurements, if the table is a record of some
function record.kind(data)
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
    if column.single then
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
        cells[i] = column.text and data:text(column.name) or data:numbers(column.name, false)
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

---The measurements behind a fit: those that a table records, or those of the files that it lists.
---@param data isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@param measuring string[] the options that cannot change what was measured already
---@param measure fun(item: isinglass.Item): table
---@return table[] measurements each with `conditions`
---@return isinglass.Unit? temperature_unit
function record.for_fit(data, options, mapping, measuring, measure)
    -- The table of a JSON result was made without them.
    data = options.columns and record.kind(data) and data:choose(options.columns) or data
    local conditions, unit = Conditions.read(data, mapping, options)
    local found
    if record.kind(data) then
        for _, option in ipairs(measuring) do
            if options[option] ~= nil then
                check.fail(
                    "%s is measured already: give --%s to `isinglass measure`",
                    data.path,
                    (option:gsub("_", "-"))
                )
            end
        end
        found = record.read(data, conditions)
    else
        local function key_of(row) return (select(2, Conditions.of_row(conditions, row))) end
        found = list.map(
            require("isinglass.observables.measurement.batch").items(data, key_of),
            function(item)
                local measured = measure(item)
                measured.conditions = Conditions.of_row(conditions, item.row)
                measured.row = item.row
                return measured
            end
        )
    end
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
        return a.file < b.file or a.file == b.file and a.row < b.row
    end)
    return found, unit
end

return record
