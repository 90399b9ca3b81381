-- An array of numbers as an image: which of its axes are the rows and columns, and its planes.
local axes = require "isinglass.io.images.axes"
local binary = require "isinglass.core.binary"
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local tiff = require "isinglass.core.tiff"

local array = {}

local SHORTEST_SIDE, MOST_COLOURS = 16, 4
local WIDEST_TABLE, TALL = 48, 8 -- a list of points has few columns, and many rows for each
local KINDS = { u = "unsigned", b = "unsigned", i = "signed", f = "float" }

---@class isinglass.Array
---@field name? string
---@field shape integer[]
---@field type? string as NumPy spells it: "<u2"
---@field fields? string instead, the text in which NumPy lists the fields of records
---@field letters? string[] of its axes, if the file names them all, with Y and X
---@field column_major? boolean the first axis is the fastest in the bytes
---@field rows_first? boolean MATLAB's habit: (y, x, time) rather than (time, y, x)
---@field bytes? fun(first: integer, count: integer): string? a stretch of its bytes, from 0
---@field slab? fun(start: integer[], count: integer[]): string or a box of it, in rows

---@param spelling? string as "<u2"
---@return {samples: string, bits: integer, big_endian: boolean}?
function array.sample_type(spelling)
    local order, kind, size = (spelling or ""):match("^([<>|=]?)([ubif])([1248])$")
    return kind
            and kind .. size ~= "f1"
            and { samples = KINDS[kind], bits = 8 * tonumber(size), big_endian = order == ">" }
        or nil
end

---Whether it has two sides that are long enough for an image's.
---@param candidate isinglass.Array
---@return boolean
function array.is_image(candidate)
    local long = list.map(candidate.shape, function(size) return size >= SHORTEST_SIDE or nil end)
    return array.sample_type(candidate.type) ~= nil and #long >= 2
end

---Whether a file's arrays are more likely an image than a table of positions. Vectors x and y are
---positions, unless they only label an image's columns and rows.
---@param arrays isinglass.Array[]
---@return boolean
function array.hold_image(arrays)
    local sides, has = {}, {}
    for _, each in ipairs(arrays) do
        local shortest, longest = list.range(each.shape)
        local is_list = #each.shape == 2 and shortest < WIDEST_TABLE and longest > TALL * shortest
        for _, size in ipairs(array.is_image(each) and not is_list and each.shape or {}) do
            sides[size] = true
        end
    end
    for _, each in ipairs(arrays) do
        local name = (each.name or ""):lower():match("[^/]*$")
        has[name] = has[name] or not sides[select(2, list.range(each.shape))]
    end
    return next(sides) ~= nil and not (has.x and has.y)
end

---The array that the user asks for, or else the largest.
---@param path string
---@param arrays isinglass.Array[]
---@param request isinglass.ImageRequest
---@return isinglass.Array
function array.choose(path, arrays, request)
    local images = list.map(arrays, function(each)
        each.name = each.name:gsub("^/", "")
        return array.is_image(each) and each or nil
    end)
    if #images == 0 then
        check.fail(
            "%s holds no image: no array of numbers has two sides of %d or more",
            path,
            SHORTEST_SIDE
        )
    end
    local function size_of(each) return axes.planes(axes.new("", table.unpack(each.shape))) end
    table.sort(
        images,
        function(a, b)
            return size_of(a) > size_of(b) or size_of(a) == size_of(b) and a.name < b.name
        end
    )
    local series = type(request.series) == "string" and request.series:gsub("^/", "") or nil
    local names = list.map(images, function(each) return each.name end)
    return images[axes.choose_series(path, names, list.merge(request, { series = series }))]
end

---The positions of y and x among the axes.
---@param path string
---@param source isinglass.Array
---@param request isinglass.ImageRequest
---@return integer y
---@return integer x
local function find_sides(path, source, request)
    local shape, given = source.shape, request.axes and axes.parse(request.axes) or {}
    given = source.letters and axes.new(table.concat(source.letters), table.unpack(shape)) or given
    local _, y = list.find(given, function(axis) return axis.letter == "Y" end)
    local _, x = list.find(given, function(axis) return axis.letter == "X" end)
    if y and x and #given == #shape then
        return y, x
    elseif y or x then
        check.fail("%s has %d axes: name them all, with Y and X", path, #shape)
    end
    local last = #shape > 2 and shape[#shape] <= MOST_COLOURS and #shape - 2 or #shape - 1
    local usual, other = source.rows_first and 1 or last, source.rows_first and last or 1
    local function is_square(at) return shape[at] == shape[at + 1] end
    local function shortest(at) return math.min(shape[at], shape[at + 1]) end
    local flipped = shortest(usual) < SHORTEST_SIDE and shortest(other) >= SHORTEST_SIDE
    y = flipped and other or usual
    if
        flipped and shortest(usual) > 1
        or not flipped and is_square(other) and not is_square(usual)
    then
        request.warn(
            "%s has the shape %s, and its frames are taken to be %d x %d: give --axes, such as "
                .. "TYX or YXT, to say which axis is which",
            path,
            table.concat(shape, " x "),
            shape[y + 1],
            shape[y]
        )
    end
    return y, y + 1
end

---@param shape integer[]
---@param column_major? boolean
---@return integer[] steps in samples
local function steps_of(shape, column_major)
    local steps, step = {}, 1
    for i = 1, #shape do
        local at = column_major and i or #shape + 1 - i
        steps[at], step = step, step * shape[at]
    end
    return steps
end

---@param path string
---@param source isinglass.Array
---@param request isinglass.ImageRequest
---@return isinglass.Planes planes without a `format`
function array.planes(path, source, request)
    local shape = source.shape
    local kind = array.sample_type(source.type)
        or check.fail("%s holds values of the type %s, which are no pixels", path, source.type)
    if #shape < 2 or list.range(shape) < 1 then
        check.fail("%s has the shape (%s), which is no image's", path, table.concat(shape, ", "))
    end
    local y, x = find_sides(path, source, request)
    local others = list.map(shape, function(size, at)
        local is_colour = at == x + 1
            and size <= MOST_COLOURS
            and (#shape > 3 or not source.rows_first or kind.bits == 8 and size == 3)
        local letter = source.letters and source.letters[at] or is_colour and "C" or "?"
        return at ~= x and at ~= y and { letter = letter, size = size, at = at } or nil
    end)
    if
        math.max(shape[x], shape[y]) > binary.longest_side
        or axes.planes(others) > tiff.most_pages
    then
        check.fail(
            "%s has the shape %s, past the limits of %d on a side and %d planes",
            path,
            table.concat(shape, " x "),
            binary.longest_side,
            tiff.most_pages
        )
    end
    local box = list.map(shape, function(size, at) return (at == x or at == y) and size or 1 end)
    local steps, size = steps_of(source.slab and box or shape, source.column_major), kind.bits // 8
    kind.width, kind.height, kind.x_step, kind.y_step = shape[x], shape[y], steps[x], steps[y]
    local span = (shape[x] - 1) * steps[x] + (shape[y] - 1) * steps[y] + 1
    -- Where the planes are interleaved, each would take a pass over most of the array.
    local interleaved, whole = span > MOST_COLOURS * shape[x] * shape[y], nil

    local function read(plane, spare)
        local start = list.map(shape, function() return 0 end)
        for i = #others, 1, -1 do
            start[others[i].at], plane = plane % others[i].size, plane // others[i].size
        end
        if source.slab then
            return binary.plane(source.slab(start, box), kind, 0, spare)
        end
        local first = math.tointeger(list.dot(start, steps))
        whole = whole
            or interleaved and source.bytes(0, axes.planes(others) * shape[x] * shape[y] * size)
        local bytes = whole
            or source.bytes(first * size, span * size)
            or check.fail("%s is truncated", path)
        return binary.plane(bytes, kind, whole and first or 0, spare)
    end
    local colours = list.find(others, function(axis) return axis.letter == "C" end)
    return {
        width = shape[x],
        height = shape[y],
        bits = kind.bits,
        samples = kind.samples,
        colour = colours ~= nil and colours.size == 3,
        axes = others,
        chose_series = source.name ~= nil,
        read = read,
    }
end

---An array's `bytes`, when they are all in memory.
---@param whole string
---@param offset integer of the array in it
---@return fun(first: integer, count: integer): string?
function array.bytes_in(whole, offset)
    return function(first, count)
        return offset + first + count <= #whole
                and whole:sub(offset + first + 1, offset + first + count)
            or nil
    end
end

return array
