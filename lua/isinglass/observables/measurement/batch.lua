-- Measures files of either kind, given one by one or by a table that lists them.
local Stack = require "isinglass.io.stack"
local check = require "isinglass.base.check"
local flags = require "isinglass.observables.measurement.flags"
local image = require "isinglass.observables.images.measure"
local list = require "isinglass.base.list"
local listing = require "isinglass.io.listing"
local point_file = require "isinglass.io.positions"
local points = require "isinglass.observables.localisations.measure"
local runtime = require "isinglass.core.runtime"
local tiff = require "isinglass.core.tiff"

local batch = {}

-- A table may give each file its own.
local COMPANIONS = {
    cross = { "cross", "crossfile", "file2" },
    mask = { "mask", "maskfile" },
    polygon = { "polygon", "roi", "outline" },
}
local SETTINGS = {
    channel = { "channel" },
    slice = { "slice" },
    frames = { "frames" },
    pixel_size = { "pixelsize", "pixel" },
}
batch.ROLES = list.join(
    { "file", "file.x", "file.y", "file.channel" },
    check.sorted_keys(COMPANIONS),
    check.sorted_keys(SETTINGS)
)

---One stack, or one list of localisations.
---@class isinglass.Item
---@field paths string[] several are single frames of one stack
---@field row? integer the first in the table that lists it
---@field own table the options that its row gives
---@field read fun(path: string): isinglass.Table reads its files, if they are text
---@field data? isinglass.Table its contents, if they were read already

---@param options table
---@param names string[]
---@return table
local function only(options, names)
    local kept = {}
    for _, name in ipairs(names) do
        kept[name] = options[name]
    end
    return kept
end

---Refuses the options that belong to the other kind of data alone.
---@param options table
---@param kind "image"|"localisations"
---@param name string
function batch.refuse_foreign(options, kind, name)
    local own =
        only(options, kind == "image" and list.join(flags.IMAGE, { "r_max" }) or flags.POINTS)
    for _, option in ipairs(kind == "image" and flags.POINTS or flags.IMAGE) do
        if options[option] ~= nil and own[option] == nil then
            check.fail(
                "--%s does not apply to %s, which holds %s",
                option:gsub("_", "-"),
                name,
                kind == "image" and "an image" or kind
            )
        end
    end
end

---@param path string
---@return boolean
local function is_one_frame(path)
    local stack <close> = tiff.has_signature(path) and Stack.open(path)
    return not stack or stack.frames == 1
end

---The frames in a cell such as "21-40". A bare number is only a note of how many there are.
---@param data isinglass.Table
---@param column isinglass.Column
---@return (integer[]|false)[]
local function frame_ranges(data, column)
    return list.map(data:text(column), function(text, row)
        if text == "" or text:lower() == "all" or tonumber(text) then
            return false
        end
        local range = text:gsub("\u{2013}", "-"):gsub("\u{2212}", "-")
        local first, last = range:match("^(%d%d?%d?%d?%d?%d?%d?) ?[:-] ?(%d%d?%d?%d?%d?%d?%d?)$")
        if not first or tonumber(last) < tonumber(first) then
            data:fail(row, column, "'%s' is no range of frames, such as 21-40", text:sub(1, 60))
        end
        local frames = {}
        for frame = tonumber(first), tonumber(last) do
            frames[#frames + 1] = frame
        end
        return frames
    end)
end

---The options that a table's columns give each of its rows, or false for an empty cell.
---@param data isinglass.Table
---@return table<string, any[]>
local function own_options(data)
    local own, columns = {}, {}
    for _, role in ipairs(check.sorted_keys(COMPANIONS)) do
        own[role] = listing.paths(data, { role = role, names = COMPANIONS[role] })
    end
    for _, role in ipairs(check.sorted_keys(SETTINGS)) do
        columns[role] = data:find { role = role, names = SETTINGS[role] }
    end
    for _, role in ipairs { "channel", "slice" } do
        own[role] = columns[role]
            and list.map(
                data:text(columns[role]),
                function(text) return text ~= "" and (math.tointeger(tonumber(text)) or text) end
            )
    end
    own.frames = columns.frames and frame_ranges(data, columns.frames)
    if columns.pixel_size then
        local unit = data:unit(columns.pixel_size, "length")
        local scale = unit and unit.scale
            or check.fail(
                "%s: the column '%s' needs a unit, such as [nm]",
                data.path,
                columns.pixel_size.header
            )
        own.pixel_size = list.map(
            data:numbers(columns.pixel_size, false),
            function(size) return size and size * scale end
        )
    end
    return own
end

---The files of a table. Successive single frames that share all else are one stack.
---@param data isinglass.Table
---@param key_of fun(row: integer): string is equal for rows with the same conditions
---@return isinglass.Item[]
function batch.items(data, key_of)
    local given, items, seen, open_key = own_options(data), {}, {}, nil
    local function read(path) return data:read_listed(path) end
    for row, path in ipairs(listing.paths(data, listing.FILE)) do
        local own, described = {}, ""
        for _, role in ipairs(check.sorted_keys(given)) do
            local value = given[role][row]
            own[role] = value or nil
            described = described
                .. "\0"
                .. tostring(role == "frames" and value and value[1] or value)
        end
        if seen[path .. described] then
            runtime.warn(
                ("%s lists %s again: its noise is not new, and errors will be too small"):format(
                    data:place(row),
                    path
                )
            )
        end
        seen[path .. described] = true
        local key = listing.kind(data) == "image"
            and not own.cross
            and is_one_frame(path)
            and key_of(row) .. described
        if key and key == open_key then
            table.insert(items[#items].paths, path)
        else
            items[#items + 1] = { paths = { path }, row = row, own = own, read = read }
        end
        open_key = key
    end
    return items
end

---@param item isinglass.Item
---@param options table
---@return isinglass.ImageMeasurement
---@return isinglass.Window
function batch.image(item, options)
    local chosen = only(options, list.join(flags.IMAGE, { "cross", "r_max", "correlation" }))
    if #item.paths > 1 and not chosen.bleaching then
        -- Separate files need not be one exposure.
        chosen.bleaching = "frame"
    end
    local source = item.data and Stack.of_table(item.data)
        or list.map(item.paths, function(path)
            -- Otherwise the stack reads each matrix itself, and keeps only one in memory.
            local needs_options = options.decimal and not tiff.has_signature(path)
            return needs_options and Stack.of_table(item.read(path)) or path
        end)
    return image.image(source, list.merge(chosen, item.own))
end

---@param item isinglass.Item
---@param options table
---@return isinglass.PointMeasurement
function batch.points(item, options)
    local chosen =
        list.merge(only(options, list.join(flags.POINTS, { "cross", "length_unit" })), item.own)
    if chosen.mask then
        check.fail("%s: localisations take a polygon, not a mask", item.paths[1])
    elseif chosen.frames then
        check.fail("%s: a range of frames applies only to images", item.paths[1])
    end
    local data = item.data or item.read(item.paths[1])
    local found, scale = point_file.points_of(data, chosen)
    if chosen.cross or chosen.cross_channel then
        if
            not chosen.cross
            and (chosen.channel == nil or chosen.channel == chosen.cross_channel)
        then
            check.fail("%s: --cross-channel needs a different --channel", data.path)
        end
        local other = chosen.cross and item.read(chosen.cross) or data
        chosen.channel = chosen.cross_channel
        chosen.cross = point_file.points_of(other, chosen)
        if chosen.cross.length_unit ~= found.length_unit then
            check.fail("only one of %s and %s has a length unit", data.path, other.path)
        end
    end
    return points.points(found, chosen, scale)
end

return batch
