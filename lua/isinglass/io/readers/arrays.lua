-- Tables among a file's named arrays: the vectors of one length in a group, or a narrow matrix.
local Columns = require "isinglass.io.columns"
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local provenance = require "isinglass.base.provenance"
local runtime = require "isinglass.core.runtime"

local arrays = {}

local WIDEST_MATRIX = 15 -- anything wider is an image, unless --sheet names it
local MOST_CELLS = 100000000 -- of one array

---@class isinglass.ArrayTable
---@field name string of the group or the matrix; "/" is the top of the file
---@field rows integer
---@field vectors? {name: string, header: string}[]
---@field matrix? {name: string, shape: integer[]}

---@param listed {name: string, shape: integer[]}[]
---@param sheet? string
---@return isinglass.ArrayTable[] longest first
local function tables_among(listed, sheet)
    local groups, found = {}, {}
    for _, array in ipairs(listed) do
        local sides = list.map(array.shape, function(side) return side ~= 1 and side or nil end)
        if #sides == 1 and sides[1] > 0 then
            local group, header = array.name:match("^(.*)/(.*)$")
            local key = sides[1] .. " " .. (group or "/")
            groups[key] = groups[key] or { name = group or "/", rows = sides[1], vectors = {} }
            table.insert(groups[key].vectors, { name = array.name, header = header or array.name })
            found[#found + 1] = #groups[key].vectors == 2 and groups[key] or nil
        elseif #sides == 2 and math.min(sides[1], sides[2]) > 0 then
            local across = sides[2] > WIDEST_MATRIX and sides[1] < sides[2]
            if sides[across and 1 or 2] <= WIDEST_MATRIX or array.name == sheet then
                local matrix = { name = array.name, shape = sides, across = across }
                found[#found + 1] =
                    { name = array.name, rows = sides[across and 2 or 1], matrix = matrix }
            end
        end
    end
    table.sort(
        found,
        function(a, b) return a.rows > b.rows or a.rows == b.rows and a.name < b.name end
    )
    return found
end

---@param candidate isinglass.ArrayTable
---@return boolean
local function has_x_and_y(candidate)
    local function has(axis)
        return list.find(
            candidate.vectors or {},
            function(vector) return vector.header:lower():find("^" .. axis .. "%f[%A]") end
        )
    end
    return has("x") ~= nil and has("y") ~= nil
end

---Picasso's "locs" comes first, and then tables with x and y. A shorter table within another's
---group, such as its window, only describes that one.
---@param found isinglass.ArrayTable[]
---@return isinglass.ArrayTable[]
local function likeliest(found)
    local function narrow(passes)
        local kept = list.map(found, function(each) return passes(each) and each or nil end)
        found = #kept > 0 and kept or found
    end
    narrow(function(each) return each.name == "locs" end)
    narrow(has_x_and_y)
    local longest = found[1]
    narrow(function(each)
        local within = longest.name == "/"
            or (each.name .. "/"):find(longest.name .. "/", 1, true) == 1
        return not (within and each.rows < longest.rows)
    end)
    return found
end

---@param file userdata
---@param sheet? string|integer
---@return isinglass.ArrayTable
local function choose(file, sheet)
    sheet = sheet and sheet ~= "/" and tostring(sheet):gsub("^/", "") or sheet
    local found = tables_among(file:arrays(), sheet)
    if #found == 0 then
        check.fail(
            "%s holds no table: no vectors of one length, and no narrow matrix. Export an object "
                .. "of MATLAB's or of pandas as CSV",
            file.path
        )
    end
    local function names(tables)
        return list.map(tables, function(each) return each.name end)
    end
    if sheet then
        return list.find(
            found,
            function(each) return each.name == sheet or each.name:gsub("/", ".") == sheet end
        ) or check.fail(
            "%s: %s",
            file.path,
            runtime.unknown_name("table", sheet, names(found))
        )
    end
    local likely = likeliest(found)
    if #likely > 1 then
        local listed = table.concat(list.first(names(likely), 12), "', '")
        check.fail("%s has the tables '%s': choose with --sheet", file.path, listed)
    elseif #found > 1 then
        runtime.report(
            ("%s: the table '%s' is read; --sheet chooses another"):format(
                file.path,
                likely[1].name
            )
        )
    end
    return likely[1]
end

---@param file userdata
---@param matrix {name: string, shape: integer[], across: boolean}
---@param column_major boolean
---@return number[][] columns
local function columns_of(file, matrix, column_major)
    local values, columns = file:numbers(matrix.name), {}
    local rows = matrix.shape[matrix.across and 2 or 1]
    local count, contiguous = #values // rows, column_major ~= matrix.across
    for column = 1, count do
        columns[column] = {}
        for row = 1, rows do
            columns[column][row] =
                values[contiguous and (column - 1) * rows + row or (row - 1) * count + column]
        end
    end
    return columns
end

---The source of a table. Vectors are read only when asked for, since most are never used.
---@param open fun(path: string): userdata
---@param path string
---@param options isinglass.TableOptions
---@param column_major boolean
---@return isinglass.TableSource
function arrays.read(open, path, options, column_major)
    provenance.input(path)
    local file <close> = open(path)
    local chosen = choose(file, options.sheet)
    local shape = chosen.matrix and chosen.matrix.shape or { chosen.rows, 1 }
    if 1.0 * shape[1] * shape[2] > MOST_CELLS then
        check.fail("%s: '%s' has more than the limit of %d cells", path, chosen.name, MOST_CELLS)
    elseif chosen.matrix then
        local columns = columns_of(file, chosen.matrix, column_major)
        return {
            cells = Columns.on_demand(
                chosen.rows,
                #columns,
                nil,
                function(i) return columns[i] end
            ),
        }
    end
    local vectors, checksum = chosen.vectors, provenance.checksum(path)
    local headers = list.map(vectors, function(vector) return vector.header end)
    local function load(i)
        if provenance.checksum(path) ~= checksum then
            check.fail("%s has changed since it was opened", path)
        end
        local again <close> = open(path)
        return again:numbers(vectors[i].name)
    end
    return { cells = Columns.on_demand(chosen.rows, #headers, headers, load) }
end

return arrays
