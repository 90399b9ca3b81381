-- Images from TIFF files, text matrices or memory, behind one interface.
local check = require "isinglass.base.check"
local file = require "isinglass.core.file"
local matrix = require "isinglass.io.matrix"
local provenance = require "isinglass.base.provenance"
local tiff = require "isinglass.core.tiff"

local Stack = { __name = "isinglass.Image" }
Stack.__index = Stack

local readers = setmetatable({}, { __mode = "k" })

local OTHER_FORMATS = {
    { "^\x89PNG", "PNG" },
    { "^\xff\xd8\xff", "JPEG" },
    { "^GIF8", "GIF" },
    { "^ZISRAW", "CZI" },
    { "^\xda\xce\xbe\x0a", "ND2" },
    { "^\x70\0\0\0", "LIF" },
}

---@param facts table
---@param read fun(frame: integer, channel: integer, slice: integer, spare: any): isinglass.Frame
---@param close? fun()
---@return isinglass.Image
local function new_stack(facts, read, close)
    readers[facts] = { read = read, close = close }
    return setmetatable(facts, Stack)
end

---@param plane isinglass.Frame
---@param facts table
---@return isinglass.Image
local function single_frame(plane, facts)
    facts.width, facts.height, facts.samples = plane.width, plane.height, "float"
    facts.frames, facts.channels, facts.slices, facts.bits, facts.colour = 1, 1, 1, 64, false
    return new_stack(facts, function() return plane end)
end

---Refuses an image that the table reader would only call binary.
---@param path string
function Stack.refuse_other_formats(path)
    local start = file.peek(path)
    for _, format in ipairs(OTHER_FORMATS) do
        if start:find(format[1]) then
            check.fail("%s is a %s file: save it as TIFF", path, format[2])
        end
    end
    if file.facts(path) == "file" and path:lower():find("%.tiff?$") then
        check.fail("%s is truncated or damaged: it does not start as a TIFF does", path)
    end
end

---@param data isinglass.Table
---@return isinglass.Image
function Stack.of_table(data)
    return single_frame(tiff.frame(matrix.rows(data)), { path = data.path, format = "text" })
end

---@param path string
---@param table_options? isinglass.TableOptions
---@return isinglass.Image
local function open_file(path, table_options)
    if not tiff.has_signature(path) then
        Stack.refuse_other_formats(path)
        return Stack.of_table(require("isinglass.io.table").read(path, table_options or {}))
    end
    local handle, facts = tiff.open(path)
    provenance.input(path)
    facts.path = path
    return new_stack(
        facts,
        function(...) return handle:read(...) end,
        function() handle:close() end
    )
end

---The frames of several images in a row. Only one of them is open at a time.
---@param parts any[]
---@param table_options? isinglass.TableOptions
---@return isinglass.Image
local function join(parts, table_options)
    local facts, part_of, first_of, current, current_part = nil, {}, {}, nil, nil
    local function turn_to(number)
        if current_part ~= number then
            local _ <close> = current ~= parts[current_part] and current or nil
            current, current_part = Stack.open(parts[number], table_options, true), number
        end
    end
    for number = 1, #parts do
        turn_to(number)
        facts = facts
            or {
                path = current.path,
                format = current.format,
                width = current.width,
                height = current.height,
                channels = current.channels,
                slices = current.slices,
                bits = current.bits,
                samples = current.samples,
                colour = current.colour,
                pixel_size = current.pixel_size,
                pixel_height = current.pixel_height,
            }
        local name = current.path or "image " .. number
        if current.width ~= facts.width or current.height ~= facts.height then
            check.fail(
                "frames of different sizes: %s is %d x %d, and %s is %d x %d",
                facts.path or "the first",
                facts.width,
                facts.height,
                name,
                current.width,
                current.height
            )
        elseif current.channels ~= facts.channels or current.pixel_size ~= facts.pixel_size then
            check.fail(
                "%s differs from %s in its channels or its pixel size",
                name,
                facts.path or "the first"
            )
        end
        first_of[number] = #part_of
        for _ = 1, current.frames do
            part_of[#part_of + 1] = number
        end
    end
    facts.frames = #part_of
    return new_stack(facts, function(frame, channel, slice)
        turn_to(part_of[frame])
        return current:frame(frame - first_of[current_part], channel, slice)
    end, function() local _ <close> = current ~= parts[current_part] and current or nil end)
end

---@param source any a path, an image, a frame, a list of rows, or a list of any of these
---@param table_options? isinglass.TableOptions for text matrices
---@param in_list? boolean
---@return isinglass.Image
function Stack.open(source, table_options, in_list)
    if type(source) == "string" then
        return open_file(source, table_options)
    elseif readers[source or false] then
        return source
    elseif tiff.is_frame(source) then
        return single_frame(source, { format = "memory" })
    elseif
        type(source) == "table"
        and type(source[1]) == "table"
        and type(source[1][1]) == "number"
    then
        return single_frame(tiff.frame(source), { format = "memory" })
    elseif type(source) ~= "table" or in_list or #check.list(source, "the image") == 0 then
        check.fail("an image must be a file's name, a frame, a list of rows, or a list of these")
    end
    return #source == 1 and Stack.open(source[1], table_options, true)
        or join(source, table_options)
end

---@param self any
---@return {read: function, close: function?}
local function reader_of(self)
    return readers[self or false]
        or check.fail("expected an image (a method is called with a colon)")
end

---@param frame? integer
---@param channel? integer
---@param slice? integer
---@return isinglass.Frame
function Stack:frame(frame, channel, slice)
    return reader_of(self).read(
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
    local read, spare = readers[self].read, nil
    return function(frame)
        spare = read(frame, channel, slice, spare)
        return spare
    end
end

function Stack:close()
    if reader_of(self).close then
        readers[self].close()
    end
end

Stack.__close = Stack.close

return Stack
