-- Localisations from the tables of ThunderSTORM, Elyra and others, or from plain x and y.
local check = require "isinglass.base.check"
local runtime = require "isinglass.core.runtime"
local units = require "isinglass.base.units"

local file = {}

---@param axis string
---@return isinglass.Role
local function position_role(axis)
    return {
        role = axis,
        kind = "length",
        names = {
            axis,
            "position" .. axis,
            "pos" .. axis,
            axis .. "position",
            axis .. "pos",
            axis .. "nm",
            axis .. "pix",
            "centroid" .. axis,
        },
    }
end

local X, Y = position_role("x"), position_role("y")
file.X, file.Y = X, Y
local CHANNEL =
    { role = "channel", names = { "channel", "channelname", "color", "colour", "probe" } }

---@class isinglass.Points
---@field x number[]
---@field y number[]
---@field length_unit? "nm"|"px"
---@field path? string

---Whether a table lists positions, rather than pixels or files.
---@param data isinglass.Table
---@return boolean
function file.has_positions(data)
    return data:find(X) ~= nil and data:find(Y) ~= nil or not data.has_header and #data.columns <= 3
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
    local keep, seen, any, key = {}, {}, false, wanted and channel_key(wanted)
    for row, name in ipairs(column and data:text(column) or {}) do
        keep[row] = channel_key(name) == key
        seen[channel_key(name)], any = true, any or keep[row]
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

---The factor to nm, or nil if the positions stay in pixels or have no unit.
---@param data isinglass.Table
---@param column isinglass.Column
---@param options isinglass.PointFileOptions
---@return number?
local function scale_of(data, column, options)
    local unit = data:unit(column, "length", options.length_unit)
        or units.find(column.name:lower():match("^[xy](%a+)$"))
    return unit and unit.scale
        or options.pixel_size and check.positive(options.pixel_size, "the pixel size")
end

---@param data isinglass.Table
---@param options isinglass.PointFileOptions
---@return isinglass.Points
---@return number scale from the file's unit to that of the points
function file.points_of(data, options)
    local points, scales = { path = data.path }, {}
    local keep = options.channel ~= "all" and rows_of_channel(data, options.channel) or nil
    local bare = not data.has_header and #data.columns == 2
    for i, role in ipairs { X, Y } do
        local column = bare and not data:find(role) and data:column(i) or data:need(role)
        local values, count = data:numbers(column), 0
        scales[i] = scale_of(data, column, options)
        for row = 1, (keep or scales[i] and scales[i] ~= 1) and #values or 0 do
            local value = values[row]
            values[row] = nil
            if not keep or keep[row] then
                count = count + 1
                values[count] = value * (scales[i] or 1)
            end
        end
        points[role.role] = values
    end
    if (scales[1] == nil) ~= (scales[2] == nil) then
        check.fail("%s: only one of x and y has a unit: give --length-unit", data.path)
    elseif not scales[1] then
        runtime.warn(
            data.path
                .. " gives no size for its positions, so lengths stay in its own "
                .. "unit (px): give --length-unit or --pixel-size"
        )
    end
    points.length_unit = scales[1] and "nm" or "px"
    return points, scales[1] or 1
end

return file
