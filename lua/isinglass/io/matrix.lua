-- The pixels of an image, or of snapshots, saved as a table of numbers.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"

local matrix = {}

local FEWEST_COLUMNS = 8 -- fewer are more likely a list of points
local NARROW, WIDE, TALL = 16, 48, 8 -- a list of points has few columns, and many rows for each

---ImageJ writes NaN for a background that was cleared.
---@param text string
---@return number?
local function to_pixel(text)
    return text:lower() == "nan" and 0 / 0 or tonumber((text:gsub(",", ".")))
end

---@param values any[]
---@param first integer
---@return boolean
local function counts_up(values, first)
    for i = first, #values do
        if not values[first] or values[i] ~= values[first] + i - first then
            return false
        end
    end
    return values[first] == 0 or values[first] == 1
end

---Whether the header only numbers the columns, as in "X0, X1" or "V1, V2", and whether most of it
---is numbers: then it is a row of pixels with a gap in it.
---@param data isinglass.Table
---@return boolean numbered
---@return boolean numeric
local function read_header(data)
    local labels = list.map(
        data.columns,
        function(column) return tonumber(column.header:match("^%a*(%d+)$") or "") or false end
    )
    local pixels = list.map(data.columns, function(column) return to_pixel(column.header) end)
    return counts_up(labels, labels[1] and 1 or 2), 2 * #pixels > #data.columns
end

---The runs of rows that blank lines or comments part.
---@param data isinglass.Table
---@return {first: integer, last: integer}[]
function matrix.blocks(data)
    local blocks = {}
    for row = 1, data.rows do
        if row == 1 or data:line(row) > data:line(row - 1) + 1 then
            blocks[#blocks + 1] = { first = row }
        end
        blocks[#blocks].last = row
    end
    return blocks
end

---@param data isinglass.Table
---@return boolean
function matrix.is_one(data)
    local numbered, numeric = read_header(data)
    local columns = #data.columns
    if columns < FEWEST_COLUMNS or data.has_header and not numbered and not numeric then
        return false
    end
    local rows = data.rows // math.max(#matrix.blocks(data), 1)
    return rows <= TALL * columns or columns >= WIDE or columns >= NARROW and rows % columns == 0
end

---@param data isinglass.Table
---@param column isinglass.Column
---@return number[]
local function pixels_of(data, column)
    local plain, values = pcall(data.numbers, data, column)
    return plain and values
        or list.map(data:text(column), function(text, row)
            -- Anything else gets the table's own message.
            return to_pixel(text) or data:numbers(column)[row]
        end)
end

---@param data isinglass.Table
---@param warn fun(format: string, ...: any)
---@return number[][]
local function rows_of(data, warn)
    local numbered, numeric = read_header(data)
    local first = numbered and not data.columns[1].header:find("%S") and 2 or 1
    local above, rows = data.has_header and numeric and not numbered and 1 or 0, {}
    for x = first, #data.columns do
        local column = data.columns[x]
        local values = pixels_of(data, column)
        if above > 0 then
            table.insert(
                values,
                1,
                to_pixel(column.header)
                    or check.fail(
                        "%s, column %d: '%s' in the first row is no number",
                        data.path,
                        x,
                        column.header
                    )
            )
        end
        for y, value in ipairs(values) do
            rows[y] = rows[y] or {}
            rows[y][x - first + 1] = value
        end
    end
    if
        #rows > 2
        and #rows[1] >= FEWEST_COLUMNS
        and counts_up(rows[1], 1)
        and rows[2][2] - rows[2][1] ~= 1
    then
        warn("%s: the first row only numbers the columns, and is left out", data.path)
        table.remove(rows, 1)
    end
    return rows
end

---The rows of each snapshot.
---@param data isinglass.Table
---@param warn fun(format: string, ...: any)
---@return number[][][]
function matrix.frames(data, warn)
    local rows, blocks = rows_of(data, warn), matrix.blocks(data)
    local width, extra = #(rows[1] or {}), #rows - data.rows
    local frames = list.map(blocks, function(block, i)
        local frame =
            table.move(rows, i == 1 and 1 or block.first + extra, block.last + extra, 1, {})
        return frame[1] and frame
    end)
    local _, odd = list.find(frames, function(frame) return #frame ~= #frames[1] end)
    if odd and #rows > width and #frames[1] > 1 then
        check.fail(
            "%s: blank lines part it into snapshots of different sizes: the first has %d rows, and "
                .. "number %d has %d",
            data.path,
            #frames[1],
            odd,
            #frames[odd]
        )
    elseif not odd and #frames > 1 and #frames[1] > 1 then
        return frames
    elseif #rows > 2 * width and width >= FEWEST_COLUMNS and #rows % width == 0 then
        warn(
            "%s is read as one frame of %d x %d: if it is %d snapshots, part them with blank lines",
            data.path,
            width,
            #rows,
            #rows // width
        )
    end
    return { rows }
end

return matrix
