-- Python's tifffile, which describes each array that it writes by its shape, and maybe its axes.
local File = require "isinglass.io.images.tiff.file"
local array = require "isinglass.io.images.array"
local axes = require "isinglass.io.images.axes"
local check = require "isinglass.base.check"
local json = require "isinglass.core.json"
local list = require "isinglass.base.list"
local stated = require "isinglass.io.images.stated"

local LONGEST_DESCRIPTION, MOST_AXES = 1 << 24, 32
local STRIP_OFFSETS, MOST_COLOURS = 273, 4
local LETTERS = { T = "T", C = "C", S = "C", E = "C", Z = "Z", P = "P", R = "P", M = "P" }

---@param file isinglass.TiffFile
---@param tags isinglass.TiffTags
---@return {shape: integer[], letters: string, name: string}?
local function description_of(file, tags)
    local tag, sizes, text = tags[File.DESCRIPTION], nil, ""
    while tag and not sizes do
        text, tag = file:text(tag, LONGEST_DESCRIPTION), tag.next
        sizes = text:match("^shape=%(([%d, ]*)%)")
            or text:find("^{") and text:match('"shape": ?%[([%d, ]*)%]')
    end
    local decoded, keys = pcall(json.decode, sizes and text or "")
    keys = decoded and keys or { axes = text:match('"axes": ?"(%a*)"') }
    local shape = {}
    for size in (sizes or ""):gmatch("%d+") do
        shape[#shape + 1] = math.floor(math.min(tonumber(size), 2e6))
    end
    if #shape < 2 or #shape > MOST_AXES or list.range(shape) < 1 then
        return nil
    end
    local letters = type(keys.axes) == "string" and #keys.axes == #shape and keys.axes:upper() or ""
    return {
        shape = shape,
        letters = letters,
        name = type(keys.name) == "string" and keys.name or "",
        keys = keys,
    }
end

---Takes a page's own axes off the end of the shape, and leaves those that run over the pages.
---@param series table a description, which gets its `axes` and `sample_letter`
---@param look table
---@return boolean fits
local function split_shape(series, look)
    local all = list.map(series.shape, function(size, i)
        local letter = series.letters:sub(i, i)
        return size > 1 and { letter = LETTERS[letter] or "?", size = size, own = letter } or nil
    end)
    local inner = look.separate and { look.width, look.height, look.per_pixel }
        or { look.per_pixel, look.width, look.height }
    for i, size in ipairs(inner) do
        local axis = size > 1 and table.remove(all)
        if size > 1 and not (axis and axis.size == size) then
            return false
        elseif axis and i == (look.separate and 3 or 1) then
            series.sample_letter = axis.letter ~= "?" and axis.letter or nil
        elseif axis and LETTERS[axis.own] then
            series.misplaced = true
        end
    end
    series.axes = all
    series.misplaced = series.misplaced
        or series.letters == "" and look.width <= MOST_COLOURS and #all > 0
    return true
end

---Each array that was written, with its `first` page.
---@param file isinglass.TiffFile
---@return table[]?
local function list_series(file)
    local found, first = {}, 1
    while first <= file:pages().count do
        local series = description_of(file, file:tags(first))
        if not (series and split_shape(series, file:pages():page(first))) then
            return nil
        end
        series.first, found[#found + 1] = first, series
        first = first + axes.planes(series.axes)
    end
    return found
end

---Whether the arrays are single times that were written one by one.
---@param all table[]
---@return boolean
local function are_frames(all)
    local function key_of(series)
        return table.concat(series.shape, ",") .. series.letters .. series.name
    end
    return not list.find(all, function(series) return key_of(series) ~= key_of(all[1]) end)
        and not list.find(all[1].axes, function(axis) return axis.letter:find("[T?]") end)
end

---Users pass OME's names as metadata, and tifffile keeps them.
---@param keys table
---@return isinglass.Statement
local function statement_of(keys)
    local function quantity(name, unit, kind)
        local own = keys[name .. "Unit"]
        return stated.quantity(keys[name], type(own) == "string" and own or unit, kind)
    end
    return {
        source = "tifffile's description",
        pixel_size = quantity("PhysicalSizeX", "µm", "length"),
        pixel_height = quantity("PhysicalSizeY", "µm", "length"),
        frame_interval = quantity("TimeIncrement", "s", "time")
            or quantity("finterval", "s", "time"),
    }
end

---The pages of an array such as (time, y, x, channel) are not its images, so it is read whole.
---@param file isinglass.TiffFile
---@param series table
---@param request isinglass.ImageRequest
---@return isinglass.TiffLayout
local function array_layout(file, series, request)
    local look, count = file:pages():page(series.first), axes.planes(series.axes)
    local function offset_of(page)
        return page <= file:pages().count and file:integer(file:tags(page)[STRIP_OFFSETS])
    end
    local start, size = offset_of(series.first), look.bits // 8
    local length = look.width * look.height * look.per_pixel * size
    if
        not (
            look.raw
            and start
            and (
                file:runs_on(count)
                or offset_of(series.first + count - 1) == start + (count - 1) * length
            )
        )
    then
        check.fail(
            "%s is compressed, and its pages are not images: save it with the axes Y and X last",
            file.path
        )
    end
    local planes = array.planes(file.path, {
        shape = series.shape,
        type = file.order .. (look.samples == "signed" and "i" or look.samples:sub(1, 1)) .. size,
        letters = series.letters:find("Y")
            and series.letters:find("X")
            and list.map(series.shape, function(_, i)
                local letter = series.letters:sub(i, i)
                return letter:match("[YX]") or LETTERS[letter] or "?"
            end),
        bytes = function(first, bytes) return file.bytes:read(start + first, bytes) end,
    }, request)
    return {
        format = "TIFF",
        axes = planes.axes,
        look = list.merge(planes, { per_pixel = 1 }),
        read = function(plane, _, spare) return planes.read(plane, spare) end,
    }
end

---@param file isinglass.TiffFile
---@param request isinglass.ImageRequest
---@return isinglass.TiffLayout?
return function(file, request)
    local all = description_of(file, file.first) and list_series(file)
    if not all then
        return nil
    end
    local series, several = all[1], #all > 1 and not are_frames(all)
    local run = #all == 1 and file:runs_on(axes.planes(series.axes))
    if not run then
        file:pages():check_end()
    end
    if several then
        series = all[axes.choose_series(
            file.path,
            list.map(all, function(each) return each.name end),
            request
        )]
    end
    local common = { statements = { statement_of(series.keys) }, chose_series = several }
    if series.misplaced and (several or #all == 1) then
        return list.merge(array_layout(file, series, request), common)
    elseif series.misplaced then
        check.fail(
            "%s has pages that are not images: save it with the axes Y and X last",
            file.path
        )
    end
    local look = file:pages():page(series.first)
    return list.merge(common, {
        format = "TIFF",
        axes = list.join(axes.new("T", several and 1 or #all), series.axes),
        sample_letter = series.sample_letter,
        locate = function(page) return file.path, series.first + page end,
        run = run,
        -- It marks an array of booleans min-is-white.
        as_stored = look.bits == 1,
        -- It stores any three or four planes as colours.
        as_displayed = not (run or series.sample_letter or look.separate),
    })
end
