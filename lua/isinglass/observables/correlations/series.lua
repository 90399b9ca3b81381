-- Where a table of correlations keeps its values: in one long column, or in a column for each
-- temperature, distance or replicate.
local roles = require "isinglass.io.roles"
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local units = require "isinglass.base.units"

local series = {}

local VALUE = {
    role = "G",
    names = {
        "g",
        "gr",
        "c",
        "cr",
        "corr",
        "correlation",
        "acf",
        "mean",
        "autocorrelation",
        "crosscorrelation",
        "gmean",
        "meang",
        "value",
    },
}
local ERROR = roles.ERROR
local DEVIATION = {
    role = "sigma",
    names = { "sd", "std", "stdev", "stddev", "gsd", "gstd", "standarddeviation" },
}
local SPECIMEN = { names = { "vesicle", "cell", "sample" } }

series.ROLES = { "r", "G", "sigma", "replicate" }

---One column of values.
---@class isinglass.ValueColumn
---@field values isinglass.Column
---@field distance isinglass.Column
---@field r? number the distance, if the header has it. `distance` then only gives the unit
---@field errors? isinglass.Column
---@field temperature? number as its header has it
---@field unit? isinglass.Unit of that temperature
---@field replicate? integer

---@param header string
---@param role isinglass.Role
---@return boolean
local function mentions(header, role)
    for word in header:lower():gmatch("[%a\128-\255]+") do
        for _, name in ipairs(role.names) do
            if word == name then
                return true
            end
        end
    end
    return false
end

---The temperature in "23.8", "T = 23,8 °C", "G_296.95K", "23p8C" or "rep 2, 23.8 °C".
---@param header string
---@return number? value
---@return isinglass.Unit? unit
local function temperature_in(header)
    local bare, bare_count = nil, 0
    local text = header:sub(1, 200):gsub("\u{2212}", "-"):gsub("[Rr][Ee][Pp]%a*[ _]?%d+", "")
    text = text:gsub("(%d)[pP](%d)", "%1.%2")
    for before, digits, after in text:gmatch("()(%d[%d.,]*)()") do
        local whole, fraction = digits:match("^(%d+)[.,]?(%d*)")
        local negative = text:sub(1, before - 1):find("%f[%w%-]%-$")
        local value = tonumber(whole .. "." .. fraction .. "0") * (negative and -1 or 1)
        local word, next_word = text:match("^[%s_%[(]*([%a\128-\255]*)[ _]?(%a*)", after)
        local unit = units.find(word) or units.find(word .. next_word)
        if unit and unit.kind == "temperature" then
            return value, unit
        end
        bare, bare_count = value, bare_count + 1
    end
    return bare_count == 1 and bare or nil
end

---@param data isinglass.Table
---@param column isinglass.Column
local function refuse_deviation(data, column)
    check.fail(
        "%s: '%s' may be the scatter of replicates or the error of their mean. If it is the "
            .. "error, give --column sigma=%d; if not, divide it by the root of their number",
        data.path,
        column.header,
        column.index
    )
end

---@param column isinglass.Column
---@return boolean
local function holds_distances(column)
    local unit = units.find(column.unit)
    return unit and unit.kind == "length" or mentions(column.name:match("^%a*"), roles.DISTANCE)
end

---"25_5C" may be 25.5 °C, or replicate 25 at 5 °C. Replicates would start with one digit.
---@param data isinglass.Table
---@param found isinglass.ValueColumn[]
local function refuse_underscored_decimals(data, found)
    local function first_with(pattern)
        return list.find(found, function(each) return each.values.header:find(pattern) end)
    end
    local doubtful = first_with("%f[%d]%d%d%d?_%d%d?%f[%D]")
    if doubtful and not first_with("%f[%d]0?%d_%d") then
        check.fail(
            "%s: the '_' in '%s' may be a decimal mark, or may follow a label: write the "
                .. "temperature with a point, or put a space before it",
            data.path,
            doubtful.values.header
        )
    end
end

---Plotting programs put a column of distances before each curve. Otherwise all share one.
---@param data isinglass.Table
---@param found isinglass.ValueColumn[]
local function assign_distances(data, found)
    local interleaved = list.find(
        data.columns,
        function(column)
            return column.index > found[1].values.index
                and column.index < found[#found].values.index
                and holds_distances(column)
        end
    )
    local passed, latest = 0, nil
    for _, each in ipairs(found) do
        for index = passed + 1, interleaved and each.values.index or 0 do
            latest = holds_distances(data.columns[index]) and data.columns[index] or latest
        end
        latest = latest or data:need(roles.DISTANCE)
        each.distance, passed = latest, each.values.index
    end
end

---The columns whose headers give a number, each with its errors: those whose header gives the
---same number, or else none, right after it.
---@param data isinglass.Table
---@param number_in fun(column: isinglass.Column): number?, isinglass.Unit?
---@return {values: isinglass.Column, errors?: isinglass.Column, number: number, unit?: table}[]
local function numbered_columns(data, number_in)
    local found, waiting, by_number = {}, {}, {}
    for _, column in ipairs(data.columns) do
        local number, unit = number_in(column)
        if mentions(column.header, ERROR) then
            waiting[#waiting + 1] = { column = column, number = number, after = #found }
        elseif mentions(column.header, DEVIATION) then
            refuse_deviation(data, column)
        elseif number then
            found[#found + 1] = { values = column, number = number, unit = unit }
            by_number[number] = by_number[number] or {}
            table.insert(by_number[number], found[#found])
        end
    end
    for _, each in ipairs(#found > 0 and waiting or {}) do
        local owner = each.number and table.remove(by_number[each.number] or {}, 1)
            or not each.number and found[each.after]
        if not owner or owner.errors then
            check.fail(
                "%s: the errors in '%s' belong to no column of values",
                data.path,
                each.column.header
            )
        end
        owner.errors = each.column
    end
    return found
end

---@param data isinglass.Table
---@return isinglass.ValueColumn[]
local function by_temperature(data)
    local found = numbered_columns(data, function(column)
        if column ~= data:chosen("r") and not holds_distances(column) then
            return temperature_in(column.header)
        end
    end)
    for _, each in ipairs(found) do
        each.temperature = each.number
    end
    return found
end

---The distance in "40", "r = 0,04 µm", "G(40nm)", "r_40", "err 40" or R's "X40". "G1" is a
---replicate, and so is "rep 1".
---@param column isinglass.Column
---@return number? value
---@return isinglass.Unit? unit
local function distance_in(column)
    local text = column.header:sub(1, 200):lower():gsub("(%d)p(%d)", "%1.%2")
    local before, digits, after = text:match("^(%D-)(%.?%d[%d.,]*e[+-]?%d+)(%D*)$")
    if not before then
        before, digits, after = text:match("^(%D-)(%.?%d[%d.,]*)(%D*)$")
    end
    local value = digits and tonumber((digits:gsub("[.,]+$", ""):gsub(",", ".")))
    if not value then
        return nil
    end
    local unit = units.find(column.unit or after:match("[%a\128-\255]+"))
    unit = unit and unit.kind == "length" and unit or nil
    local named = before:find("^%s*x?$") and not after:find("%a")
        or before:find("^[gc]%s*%(")
        or mentions(before, roles.DISTANCE)
        or mentions(text, ERROR)
    return (unit or named) and value or nil, unit
end

---A row for each set of conditions, and a column for each distance.
---@param data isinglass.Table
---@return isinglass.ValueColumn[]
local function by_distance(data)
    local found, any_unit = numbered_columns(data, distance_in), nil
    for _, each in ipairs(found) do
        any_unit = any_unit or each.unit
    end
    return list.map(found, function(each)
        local unit = each.unit or any_unit
        if (each.errors == nil) ~= (found[1].errors == nil) then
            check.fail("%s: only some of the distances have a column of errors", data.path)
        end
        local distance = list.merge(each.values)
        distance.unit = unit and unit.symbol
        return { values = each.values, errors = each.errors, r = each.number, distance = distance }
    end)
end

---@param data isinglass.Table
---@param distance isinglass.Column
---@return isinglass.ValueColumn[]
local function by_replicate(data, distance)
    return list.map(data.columns, function(column)
        local word = column.header:lower():match("^(%a+)[%s_#.-]*%d+$")
        local named = word and (word == "g" or word == "c" or mentions(word, roles.REPLICATE))
        return named and { values = column, distance = distance, replicate = column.index } or nil
    end)
end

---The column of errors, which must not be named after another column of values.
---@param data isinglass.Table
---@param values isinglass.Column
---@return isinglass.Column?
local function errors_of(data, values)
    local function names_after(column)
        local name, names = column.name:lower():gsub("[%s%p]", ""), {}
        for _, word in ipairs(name ~= "" and ERROR.names or {}) do
            names = list.join(names, { name .. word, word .. name })
        end
        return { role = "sigma", names = names }
    end
    local own = data:find(names_after(values))
    local errors = own or data:find(ERROR)
    for _, name in ipairs(errors and not own and { "G", "C" } or {}) do
        local other = data:columns_called(name)[1]
        if other and data:find(names_after(other)) == errors then
            check.fail(
                "%s: '%s' seems to hold the errors of '%s', not of '%s': choose with --column "
                    .. "sigma=HEADER",
                data.path,
                errors.header,
                other.header,
                values.header
            )
        end
    end
    return errors
end

---`simulate` writes both forms of one function, of which the connected one is fitted.
---@param data isinglass.Table
---@return isinglass.Column?
local function connected_form(data)
    for _, name in ipairs { "C", "C_error", "G", "G_error" } do
        if #data:columns_called(name) ~= 1 then
            return nil
        end
    end
    return not data:chosen("G") and data:column("G") or nil
end

---@param column isinglass.Column of replicates' labels
---@return boolean
function series.names_specimens(column) return mentions(column.name, SPECIMEN) end

---@param data isinglass.Table
---@return isinglass.Column?
local function find_replicates(data)
    local columns = data:candidates(roles.REPLICATE)
    local specimen = #columns > 1 and list.find(columns, series.names_specimens)
    if specimen then
        check.fail(
            "%s: replicate may be any of the columns '%s': give --specimen %s if each "
                .. "has its own Tc, or choose with --column replicate=HEADER",
            data.path,
            table.concat(
                list.map(list.first(columns, 12), function(column) return column.header end),
                "', '"
            ),
            specimen.name
        )
    end
    return data:find(roles.REPLICATE)
end

---@param data isinglass.Table
---@return isinglass.ValueColumn[] columns
---@return isinglass.Column? replicate the labels of the replicates, in a long table
function series.find(data)
    local replicate = find_replicates(data)
    local wide = not data:find(roles.TEMPERATURE) and by_temperature(data) or {}
    if #wide > 1 then
        refuse_underscored_decimals(data, wide)
        assign_distances(data, wide)
        return wide, replicate
    end
    wide = not data:find(roles.DISTANCE) and by_distance(data) or {}
    if #wide > 1 then
        return wide, replicate
    end
    local distance = data:need(roles.DISTANCE)
    local values = connected_form(data) or data:find(VALUE)
    local repeats = not replicate and not values and by_replicate(data, distance) or {}
    if #repeats > 1 then
        return repeats
    end
    values = values or data:need(VALUE)
    local errors = errors_of(data, values)
    if not errors and not replicate and data:find(DEVIATION) then
        refuse_deviation(data, data:find(DEVIATION))
    end
    return { { values = values, distance = distance, errors = errors } }, replicate
end

return series
