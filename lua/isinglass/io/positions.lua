-- Localisations from the tables of ThunderSTORM, Elyra, N-STORM and others, or from plain x and y.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"
local units = require "isinglass.base.units"

local file = {}

local RAW = "@ position@ pos@ @position @pos @nm @um @px @pix centroid@ @coordinate @coord"
local CORRECTED = "@c @corr @corrected corrected@ @driftcorrected @dc"

---@param axis string
---@param spellings string with @ for the axis
---@return isinglass.Role
local function position_role(axis, spellings)
    local names = {}
    for name in spellings:gsub("@", axis):gmatch("%S+") do
        names[#names + 1] = name
    end
    return { role = axis, kind = "length", names = names }
end

local X, Y = position_role("x", RAW), position_role("y", RAW)
local CORRECTED_X, CORRECTED_Y = position_role("x", CORRECTED), position_role("y", CORRECTED)
file.X, file.Y = X, Y
local FRAME = {
    role = "frame",
    names = { "frame", "firstframe", "framenumber", "frameindex", "frameix", "imagenumber" },
}
local TIME = { role = "time", kind = "time", names = { "t", "time", "timestamp" } }
local CHANNEL =
    { role = "channel", names = { "channel", "channelname", "color", "colour", "probe" } }

---@class isinglass.Points
---@field x number[]
---@field y number[]
---@field frame? number[] as the file counts them
---@field time? number[] in seconds
---@field length_unit? "nm"|"px"
---@field path? string

---Whether a table lists positions, rather than pixels or files.
---@param data isinglass.Table
---@return boolean
function file.has_positions(data)
    local function has(role) return data:candidates(role)[1] ~= nil end
    return has(X) and has(Y)
        or has(CORRECTED_X) and has(CORRECTED_Y)
        or not data.has_header and #data.columns <= 3
end

---"Green" is "green", and "1.0" is 1.
---@param name string|number
---@return string
local function channel_key(name)
    return tonumber(name) and ("%.15g"):format(tonumber(name)) or tostring(name):lower()
end

---The rows to keep, or nil for all.
---@param data isinglass.Table
---@param wanted? string|number
---@return boolean[]?
local function rows_of_channel(data, wanted)
    local column = wanted ~= nil and data:need(CHANNEL) or data:find(CHANNEL)
    local keep, seen, keys, any, key = {}, {}, {}, false, wanted and channel_key(wanted)
    for row, name in ipairs(column and data:text(column) or {}) do
        keys[name] = keys[name] or channel_key(name)
        keep[row] = keys[name] == key
        seen[keys[name]], any = true, any or keep[row]
    end
    local names = check.sorted_keys(seen)
    local listed = table.concat(names, ", ", 1, math.min(#names, 10))
    if wanted == nil and #names > 1 then
        check.fail(
            "%s has the channels %s: choose with --channel, or give --channel all",
            data.path,
            listed
        )
    elseif wanted ~= nil and not any then
        check.fail("%s has no channel %s: it has %s", data.path, wanted, listed)
    end
    return wanted ~= nil and keep or nil
end

---The columns of x and y. Those that are corrected for drift come first, unless they are blank.
---@param data isinglass.Table
---@return isinglass.Column[]
local function position_columns(data)
    local x, y = data:find(CORRECTED_X), data:find(CORRECTED_Y)
    local function is_among(column, role)
        local name = column.name:lower():gsub("[%s%p]", "")
        return list.find(role.names, function(each) return each == name end)
    end
    local function is_set(cell) return cell ~= 0 and cell ~= "" end
    if
        x
        and y
        and is_among(x, CORRECTED_X)
        and is_among(y, CORRECTED_Y)
        and list.find(data:cells(x), is_set)
    then
        if data:candidates(X)[1] and not data:chosen("x") then
            local text = "%s: the positions are the drift-corrected '%s' and '%s'; "
                .. "--column x=HEADER and y=HEADER choose others"
            runtime.warn(text:format(data.path, x.header, y.header))
        end
        return { x, y }
    end
    local bare = not data.has_header and #data.columns == 2
    local function column_for(role, i)
        return bare and not data:find(role) and data:column(i) or data:need(role)
    end
    return { column_for(X, 1), column_for(Y, 2) }
end

---The factor to nm, or nil if the positions stay in pixels or have no unit.
---@param data isinglass.Table
---@param column isinglass.Column
---@param options isinglass.PointFileOptions
---@return number?
local function scale_of(data, column, options)
    local unit = data:unit(column, "length", options.length_unit)
        or units.find(column.name:lower():match("^[xy](%a%a+)$"))
    local from_nstorm = not unit
        and data:columns_called("Channel Name")[1]
        and data:columns_called("Xc")[1]
    return unit and unit.scale
        or options.pixel_size and check.positive(options.pixel_size, "the pixel size")
        or data.pixel_size
        or from_nstorm and 1
        or nil
end

---@param values number[] which it changes
---@param keep? boolean[]
---@param scale number
---@return number[]
local function kept_and_scaled(values, keep, scale)
    local count = 0
    for row = 1, (keep or scale ~= 1) and #values or 0 do
        local value = values[row]
        values[row] = nil
        if not keep or keep[row] then
            count = count + 1
            values[count] = value * scale
        end
    end
    return values
end

---Positions need no clock, so a column of frames or times that is in doubt is passed over.
---@param data isinglass.Table
---@param role isinglass.Role
---@return number[]? values
---@return isinglass.Unit? unit
local function clock_of(data, role)
    local column = data:candidates(role)[1]
    if not column then
        return nil
    end
    local readable, values = pcall(data.numbers, data, column)
    if not readable and (data:chosen(role.role) or runtime.stopping()) then
        error(values, 0)
    end
    return readable and values or nil, units.find(column.unit)
end

---A `t` without a unit may count frames, if it is whole, but is not taken for seconds.
---@param points isinglass.Points
---@param data isinglass.Table
---@param keep? boolean[]
local function add_clock(points, data, keep)
    local frames, times, unit = clock_of(data, FRAME), clock_of(data, TIME)
    if times and (unit and unit.kind == "time" or data:chosen("time")) then
        points.time = kept_and_scaled(times, keep, unit and unit.scale or 1)
    elseif times and not frames and not list.find(times, function(t) return t % 1 ~= 0 end) then
        frames = times
    end
    points.frame = frames and kept_and_scaled(frames, keep, 1)
end

---@param data isinglass.Table
---@param options isinglass.PointFileOptions
---@return isinglass.Points
---@return number scale from the file's unit to that of the points
function file.points_of(data, options)
    local points, scales = { path = data.path }, {}
    local keep = options.channel ~= "all" and rows_of_channel(data, options.channel) or nil
    for i, column in ipairs(position_columns(data)) do
        scales[i] = scale_of(data, column, options)
        points[i == 1 and "x" or "y"] = kept_and_scaled(data:numbers(column), keep, scales[i] or 1)
    end
    add_clock(points, data, keep)
    if (scales[1] == nil) ~= (scales[2] == nil) then
        check.fail("%s: only one of x and y has a unit: give --length-unit", data.path)
    elseif not scales[1] then
        runtime.warn(
            (
                "%s gives no size for its positions%s, so lengths stay in its own unit (px): "
                .. "give --length-unit or --pixel-size"
            ):format(
                data.path,
                data.pixel_size_note and " (" .. data.pixel_size_note .. ")" or ""
            )
        )
    elseif scales[1] == data.pixel_size and not options.pixel_size then
        runtime.report(("%s: %s"):format(data.path, data.pixel_size_note))
    end
    points.length_unit = scales[1] and "nm" or "px"
    return points, scales[1] or 1
end

return file
