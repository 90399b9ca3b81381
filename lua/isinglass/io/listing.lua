-- Tables that list files, with the conditions under which each was taken.
local roles = require "isinglass.io.roles"
local check = require "isinglass.base.check"
local file = require "isinglass.core.file"
local formats = require "isinglass.io.formats"
local list = require "isinglass.base.list"
local matrix = require "isinglass.io.matrix"
local point_file = require "isinglass.io.positions"

local listing = {}

listing.FILE = {
    role = "file",
    names = {
        "file",
        "files",
        "filename",
        "path",
        "filepath",
        "image",
        "images",
        "imagefile",
        "stack",
        "tiff",
        "tif",
        "movie",
    },
}
local DISTANCE = roles.DISTANCE

local kinds = setmetatable({}, { __mode = "k" })

---A table of correlations may name the file behind each row, and is no list of files.
---@param data isinglass.Table
---@return boolean
function listing.lists_files(data)
    local distances = data:candidates(DISTANCE)
    if #distances == 1 and distances[1].header:lower():find("^radius") then
        -- With another file in each row, it is a vesicle's.
        local column = data:candidates(listing.FILE)[1]
        local names = column and data:text(column)
        return column ~= nil and names[1] ~= names[2]
    end
    return #distances == 0 and data:find(listing.FILE) ~= nil
end

---A name is taken from the table's own folder, and may have Windows' separators. It may be that of
---a folder of frames, or a pattern.
---@param data isinglass.Table
---@param row integer
---@param column isinglass.Column
---@param name string
---@return string
function listing.locate(data, row, column, name)
    if name == "" then
        data:fail(row, column, "the cell is empty")
    end
    local folder = name:find("^/") and "" or data.path:match("^.*/") or ""
    for _, path in ipairs { folder .. name, folder .. name:gsub("\\", "/"), name } do
        local kind = not path:find("\0")
            and (file.facts(path) or formats.is_pattern(path) and "pattern")
        if kind and kind ~= "other" then
            return path
        end
    end
    return data:fail(row, column, "there is no file %s", folder .. name)
end

---The files in a column, or false for each empty cell of a column that may have them.
---@param data isinglass.Table
---@param role isinglass.Role
---@return (string|false)[]
function listing.paths(data, role)
    local column = data:find(role)
    return list.map(
        column and data:text(column) or {},
        function(name, row)
            return (name ~= "" or role == listing.FILE) and listing.locate(data, row, column, name)
        end
    )
end

---What a file holds. A table that had to be read to find out comes with it.
---@param path string
---@param read fun(path: string): isinglass.Table
---@param options? table
---@return "image"|"localisations"|"files"
---@return isinglass.Table?
function listing.contents(path, read, options)
    if formats.is_image(path, options) then
        return "image"
    end
    local data = read(path)
    if listing.lists_files(data) then
        return "files", data
    elseif matrix.is_one(data) and not data:chosen("x") then
        return "image", data
    elseif not point_file.has_positions(data) then
        data:need(point_file.X)
        data:need(point_file.Y)
    end
    return "localisations", data
end

---What the files of a table hold, or nil if it lists none.
---@param data isinglass.Table
---@return string?
function listing.kind(data)
    if kinds[data] == nil then
        local first = listing.lists_files(data) and listing.paths(data, listing.FILE)[1]
        kinds[data] = first
                and listing.contents(first, function(path) return data:read_listed(path) end)
            or false
        if kinds[data] == "files" then
            check.fail("%s lists %s, which is itself a list of files", data.path, first)
        end
    end
    return kinds[data] or nil
end

return listing
