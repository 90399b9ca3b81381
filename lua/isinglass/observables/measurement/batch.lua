-- Measures files of either kind, given one by one or by a table that lists them.
local Stack = require "isinglass.io.stack"
local check = require "isinglass.base.check"
local flags = require "isinglass.observables.measurement.flags"
local formats = require "isinglass.io.formats"
local image = require "isinglass.observables.images.measure"
local list = require "isinglass.base.list"
local listing = require "isinglass.io.listing"
local point_file = require "isinglass.io.positions"
local points = require "isinglass.observables.localisations.measure"
local runtime = require "isinglass.core.runtime"
local units = require "isinglass.base.units"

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
    series = { "series" },
    exposure = { "exposure", "exposuretime" },
    frame_interval = { "frameinterval", "interval" },
}
local TIME = { role = "time", kind = "time", names = { "time", "t", "timestamp", "elapsedtime" } }
batch.ROLES = list.join(
    { "file", "file.x", "file.y", "file.channel", "file.frame", "file.time", TIME.role },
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
                option == "clean" and "no-clean" or option:gsub("_", "-"),
                name,
                kind == "image" and "an image" or kind
            )
        end
    end
end

---@param path string
---@param read fun(path: string): isinglass.Table
---@param own table
---@param options table
---@return boolean
local function is_one_frame(path, read, own, options)
    local quiet = {
        warn = function() end,
        series = options.series,
        listed_series = own.series,
        axes = options.axes,
    }
    local stack <close> = formats.of(path) and Stack.open(path, quiet)
        or Stack.of_table(read(path), quiet)
    return stack.frames == 1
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

---A column of times in seconds, with false for an empty cell.
---@param data isinglass.Table
---@param column isinglass.Column
---@return (number|false)[]?
local function seconds(data, column)
    local unit = units.find(column.unit)
    if not (unit and unit.kind == "time") then
        runtime.warn(
            ("%s: the column '%s' is not used, since it has no unit such as [s] or [ms]"):format(
                data.path,
                column.header
            )
        )
        return nil
    end
    return list.map(
        data:numbers(column, false),
        function(value) return value and value * unit.scale end
    )
end

---The column of the times at which single frames were taken. A bare "t" may be a temperature.
---@param data isinglass.Table
---@return isinglass.Column?
function batch.time_column(data)
    return listing.kind(data) == "image"
            and list.find(
                data:candidates(TIME),
                function(column) return units.find(column.unit) or data:chosen(TIME.role) end
            )
        or nil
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
    for _, role in ipairs { "channel", "slice", "series" } do
        own[role] = columns[role]
            and list.map(
                data:text(columns[role]),
                function(text) return text ~= "" and (math.tointeger(tonumber(text)) or text) end
            )
    end
    for _, role in ipairs { "exposure", "frame_interval" } do
        own[role] = columns[role] and listing.kind(data) == "image" and seconds(data, columns[role])
            or nil
    end
    local polygons = data:find { role = "polygon", names = COMPANIONS.polygon }
    own.polygon_unit = polygons
        and units.find(polygons.unit)
        and list.map(own.polygon, function(path) return path and polygons.unit end)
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

---The times of an item's frames, from 0.
---@param item isinglass.Item
---@param times (number|false)[] of every row
---@param data isinglass.Table
---@param column isinglass.Column
---@return number[]
local function times_of(item, times, data, column)
    return list.map(item.paths, function(_, frame)
        local row = item.row + frame - 1
        if not times[row] then
            data:fail(row, column, "the cell is empty")
        elseif frame > 1 and times[row] <= times[row - 1] then
            data:fail(
                row,
                column,
                "the times of a stack's frames are out of order: they must ascend"
            )
        end
        return times[row] - times[item.row]
    end)
end

---The files of a table. Successive single frames that share all else are one stack.
---@param data isinglass.Table
---@param key_of fun(row: integer): string is equal for rows with the same conditions
---@param options? table
---@param most? integer the limit on the number of items, which is checked before any is measured
---@return isinglass.Item[]
function batch.items(data, key_of, options, most)
    local given, items, seen, open_key = own_options(data), {}, {}, nil
    local clock = batch.time_column(data)
    local times = clock and seconds(data, clock)
    local paths = listing.paths(data, listing.FILE)
    local function read(path) return data:read_listed(path) end
    for row, path in ipairs(paths) do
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
        local key, last =
            listing.kind(data) == "image" and not own.cross and key_of(row) .. described,
            items[#items]
        local function is_single(each) return is_one_frame(each, read, own, options or {}) end
        if
            key
            and key == open_key
            and (#last.paths > 1 or is_single(last.paths[1]))
            and is_single(path)
        then
            table.insert(last.paths, path)
        else
            items[#items + 1] = { paths = { path }, row = row, own = own, read = read }
        end
        open_key = key
        if most and #items > most then
            check.fail("%s lists more than the limit of %d stacks", data.path, most)
        end
    end
    for _, item in ipairs(times and items or {}) do
        item.own.times = #item.paths > 1 and times_of(item, times, data, clock) or nil
    end
    return items
end

---Opens an item's stack, which the caller closes.
---@param item isinglass.Item
---@param options table
---@return isinglass.Image
function batch.open(item, options)
    local reading =
        { series = options.series, axes = options.axes, listed_series = item.own.series }
    return item.data and Stack.of_table(item.data, reading)
        or Stack.open(
            list.map(item.paths, function(path)
                -- Otherwise the stack reads each matrix itself, and keeps only one in memory.
                local needs_options = options.decimal and not formats.of(path)
                return needs_options and Stack.of_table(item.read(path), reading) or path
            end),
            reading
        )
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
    local stack <close> = batch.open(item, options)
    chosen = list.merge(chosen, item.own)
    chosen.series = options.series
    return image.image(stack, chosen)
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
