-- Whatever `ising.analyse` is given, as a table.
local Table = require "isinglass.io.table"
local check = require "isinglass.base.check"
local file = require "isinglass.core.file"
local formats = require "isinglass.io.formats"
local list = require "isinglass.base.list"

local input = {}

input.OPTIONS = { "delimiter", "decimal", "sheet", "columns" }

local IN_MEMORY = { "image", "points" }

---A table of the measurements' conditions, which carries them in its field `measurements`.
---@param result isinglass.Measurements or its JSON
---@param path string
---@return isinglass.Table
local function of_measurements(result, path)
    local measurements = check.list(result.measurements, "measurements")
    local first = measurements[1]
    if
        not (
            type(first) == "table"
            and type(first.conditions) == "table"
            and (first.spectrum or first.g)
        )
    then
        check.fail("%s is neither a table nor a result of `isinglass measure`", path)
    end
    local columns = {
        {
            name = "file",
            values = list.map(measurements, function(each) return each.file or "" end),
        },
    }
    for _, name in ipairs(check.sorted_keys(first.conditions)) do
        columns[#columns + 1] = {
            name = name,
            unit = (result.condition_units or {})[name],
            values = list.map(measurements, function(each) return each.conditions[name] or "" end),
        }
    end
    local labels = type(first.labels) == "table" and first.labels or {}
    for _, name in ipairs(check.sorted_keys(labels)) do
        local function label(each) return (each.labels or {})[name] or "" end
        columns[#columns + 1] = { name = name, values = list.map(measurements, label) }
    end
    local data = Table.of_columns(columns, path)
    data.measurements = measurements
    return data
end

---A table of rows that are keyed by their headers. It carries their images or points, if they
---have any, in its field `sources`.
---@param rows table[]
---@return isinglass.Table
local function of_rows(rows)
    local columns = {}
    local key = list.find(IN_MEMORY, function(each) return rows[1][each] ~= nil end)
    for i, row in ipairs(rows) do
        for header in pairs(check.type(row, ("row %d of the data"):format(i), "table")) do
            columns[check.type(header, "each key of a row", "string")] = header ~= key and {} or nil
        end
    end
    for header, values in pairs(columns) do
        for i, row in ipairs(rows) do
            values[i] = row[header] == nil and "" or row[header]
        end
    end
    if not next(columns) then
        check.fail("each row of the data needs its conditions, as in {T = 24.5, image = ...}")
    end
    local data = Table.of_columns(columns, "the data")
    data.sources = key
        and {
            kind = key == "image" and key or "localisations",
            items = list.map(
                rows,
                function(row, i)
                    return row[key] or check.fail("row %d of the data has no %s", i, key)
                end
            ),
        }
    return data
end

---@param path string
---@param options table
---@return isinglass.Table
local function of_file(path, options)
    if formats.is_image(path, options) then
        check.fail(
            "%s is an image: give a table with the columns `file` and `T [°C]`, "
                .. "and a row for each stack",
            path
        )
    elseif not file.peek(path):find('^[\xef\xbb\xbf%s]*{%s*"') then
        return Table.read(path, options)
    end
    local readable, result = pcall(require("isinglass.io.results").read, path)
    return of_measurements(
        readable and type(result) == "table" and result.measurements and result
            or { measurements = {} },
        path
    )
end

---@param given any
---@param options table
---@return isinglass.Table
function input.table_of(given, options)
    local data = given
    if type(given) == "string" then
        data = of_file(given, options)
    elseif getmetatable(check.type(given, "the data", "table")) ~= Table then
        local first = rawget(given, 1)
        data = type(given.measurements) == "table" and of_measurements(given, "the measurements")
            or type(first) == "table" and first.values == nil and of_rows(
                check.list(given, "the data")
            )
            or Table.of_columns(given, "the data")
    end
    return options.columns and data:choose(options.columns) or data
end

return input
