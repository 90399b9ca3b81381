-- Images from files of any format, or from memory, behind one interface.
local axes = require "isinglass.io.images.axes"
local check = require "isinglass.base.check"
local formats = require "isinglass.io.formats"
local joined = require "isinglass.io.images.joined"
local list = require "isinglass.base.list"
local matrix = require "isinglass.io.matrix"
local numbered = require "isinglass.io.images.numbered"
local runtime = require "isinglass.core.runtime"
local stated = require "isinglass.io.images.stated"
local tiff = require "isinglass.core.tiff"

local Stack = { __name = "isinglass.Image" }
Stack.__index = Stack

---What the reader of a format gives.
---@class isinglass.Planes
---@field format string
---@field width integer
---@field height integer
---@field bits integer
---@field samples "unsigned"|"signed"|"float"
---@field colour boolean
---@field axes isinglass.Axis[]
---@field statements? isinglass.Statement[]
---@field chose_series? boolean the reader has dealt with the request's series
---@field set? table<string, boolean> the paths of the files that its metadata join
---@field read fun(plane: integer, spare: any): isinglass.Frame which may overwrite `spare`
---@field close? fun()

---@class isinglass.OpenImageOptions: isinglass.TableOptions
---@field series? integer|string the series, stage position or array to read, from 1 or by name
---@field axes? string what the planes run through, slowest first, as in "T", "Z" or "TC2"

local hidden = setmetatable({}, { __mode = "k" })

---@param facts table
---@param read fun(frame: integer, channel: integer, slice: integer, spare: any): isinglass.Frame
---@param close? fun()
---@return isinglass.Image
function Stack.new(facts, read, close)
    hidden[facts] = { read = read, close = close }
    return setmetatable(facts, Stack)
end

---@param path? string
---@param planes isinglass.Planes
---@param request isinglass.ImageRequest
---@return isinglass.Image
local function of_planes(path, planes, request)
    local sizes, plane_of = axes.arrange(path or "the image", planes, request)
    local image = Stack.new(
        {
            path = path,
            format = planes.format,
            width = planes.width,
            height = planes.height,
            frames = sizes.T,
            channels = sizes.C,
            slices = sizes.Z,
            bits = planes.bits,
            samples = planes.samples,
            colour = planes.colour and sizes.C == 3,
        },
        function(frame, channel, slice, spare)
            return planes.read(plane_of(frame, channel, slice), spare)
        end,
        planes.close
    )
    hidden[image].start = stated.believe(image, planes.statements or {}, plane_of, request.warn)
    hidden[image].set = planes.set
    return image
end

---@param frames isinglass.Frame[]
---@param format string
---@return isinglass.Planes
local function planes_in_memory(frames, format)
    return {
        format = format,
        width = frames[1].width,
        height = frames[1].height,
        bits = 64,
        samples = "float",
        colour = false,
        axes = axes.new("T", #frames),
        read = function(plane) return frames[plane + 1] end,
    }
end

---Each kind of warning is given once, however many files make up the image.
---@param options? table
---@return isinglass.ImageRequest
local function request_of(options)
    local request, given = list.merge(options), {}
    request.warn = request.warn
        or function(format, ...)
            if not given[format] then
                given[format] = true
                runtime.warn(format:format(...))
            end
        end
    return request
end

---@param data isinglass.Table
---@param options? isinglass.OpenImageOptions
---@return isinglass.Image
function Stack.of_table(data, options)
    local request = request_of(options)
    local frames = list.map(
        matrix.frames(data, request.warn),
        function(rows) return tiff.frame(rows) end
    )
    return of_planes(data.path, planes_in_memory(frames, "text"), request)
end

local open

---@param parts any[]
---@param request isinglass.ImageRequest
---@return isinglass.Planes
---@return integer[] frames in each part
local function join(parts, request)
    return joined.planes(#parts, function(number)
        local part = open(parts[number], request)
        return part, type(parts[number]) == "string", hidden[part].start
    end)
end

---Whether the files are one data set, which its first file describes.
---@param paths string[]
---@param request isinglass.ImageRequest
---@return boolean
local function is_data_set(paths, request)
    local quiet = { warn = function() end }
    local first <close> = formats.is_image(paths[1]) and open(paths[1], quiet) or nil
    local set = first and hidden[first].set or {}
    if quiet.other_series and not (request.series or request.listed_series) then
        request.warn(
            "%s is the first of several series, and is read: choose with --series",
            paths[1]
        )
    end
    return quiet.other_series or not list.find(paths, function(path) return not set[path] end)
end

---@param path string a folder or a pattern
---@param request isinglass.ImageRequest
---@return isinglass.Image
local function open_numbered(path, request)
    local paths = numbered.paths(path)
    if #paths == 1 or is_data_set(paths, request) then
        return open(paths[1], request)
    end
    local ordered, named = numbered.arrange(path, paths, request.warn)
    local has_positions = list.find(named, function(axis) return axis.letter == "P" end)
    local for_parts = list.merge(request)
    for_parts.axes, for_parts.series = nil, not has_positions and request.series or nil
    local planes, frames = join(ordered, for_parts)
    local fewest, most = list.range(frames)
    local only_time = #named == 1 and named[1].letter == "T"
    if most > 1 and (not formats.is_pattern(path) or fewest < most and not only_time) then
        planes.close()
        check.fail(
            "%s holds stacks, not single frames: give one of them or a table that lists them, or, "
                .. "if they are the parts of one movie, a pattern such as 'part_*.tif'",
            path
        )
    elseif not only_time then
        planes.axes[1].size = most
        planes.axes = list.join(named, planes.axes)
    end
    planes.chose_series = not has_positions
    return of_planes(path, planes, request)
end

---@param source any one image
---@param request isinglass.ImageRequest
---@return isinglass.Image
function open(source, request)
    if hidden[source or false] then
        return source
    elseif type(source) == "string" then
        local format = formats.of(source)
        local reader = format
            and (format.image or not format.table)
            and formats.reader(source, "image")
        return reader == numbered and open_numbered(source, request)
            or reader and of_planes(source, reader.open(source, request), request)
            or Stack.of_table(require("isinglass.io.table").read(source, request), request)
    end
    local is_rows = type(source) == "table"
        and type(source[1]) == "table"
        and type(source[1][1]) == "number"
    if not (is_rows or tiff.is_frame(source)) then
        check.fail("an image must be a file's name, a frame, a list of rows, or a list of these")
    end
    return of_planes(
        nil,
        planes_in_memory({ is_rows and tiff.frame(source) or source }, "memory"),
        request_of()
    )
end

---@param source any a path, an image, a frame, a list of rows, or a list of any of these
---@param options? isinglass.OpenImageOptions
---@return isinglass.Image
function Stack.open(source, options)
    local request = request_of(options)
    local is_list = type(source) == "table"
        and not hidden[source]
        and not (type(source[1]) == "table" and type(source[1][1]) == "number")
        and #check.list(source, "the image") > 0
    -- The caller closes what it gets from a list, so an open image in one is not handed back.
    if not is_list or #source == 1 and not hidden[source[1]] then
        return open(is_list and source[1] or source, request)
    end
    local planes = join(source, request)
    local image = of_planes(planes.path, planes, { warn = request.warn })
    image.times = #source == 1 and source[1].times or image.times
    return image
end

---@param self any
---@return {read: function, close: function?}
local function state_of(self)
    return hidden[self or false]
        or check.fail("expected an image (a method is called with a colon)")
end

---@param self any
---@return function
local function reader_of(self) return state_of(self).read or check.fail("this image is closed") end

---@param frame? integer
---@param channel? integer
---@param slice? integer
---@return isinglass.Frame
function Stack:frame(frame, channel, slice)
    return reader_of(self)(
        check.integer(frame or 1, "the frame", 1, self.frames),
        check.integer(channel or 1, "the channel", 1, self.channels),
        check.integer(slice or 1, "the slice", 1, self.slices)
    )
end

---A function from a frame's number to the frame, which it overwrites at each call.
---@param channel integer
---@param slice integer
---@return fun(frame: integer): isinglass.Frame
function Stack:reader(channel, slice)
    local spare
    return function(frame)
        spare = reader_of(self)(frame, channel, slice, spare)
        return spare
    end
end

function Stack:close()
    local state = state_of(self)
    local close = state.close
    state.read, state.close = nil, nil
    if close then
        close()
    end
end

Stack.__close = Stack.close

return Stack
