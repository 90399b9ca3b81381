-- rapidSTORM names its columns in a line of XML.
local check = require "isinglass.base.check"
local xml = require "isinglass.core.xml"

local rapidstorm = {}

-- An identifier is a quantity, and its row and column in a matrix.
local NAMES =
    { Position = { "x", "y", "z" }, ImageNumber = { "frame" }, Fluorophore = { "channel" } }

---@param field table<string, string> its attributes
---@return string
local function header_of(field)
    local identifier = field.identifier or field.semantic or ""
    local quantity, row = identifier:match("^(%a+)%-(%d)%-0$")
    local names = NAMES[quantity or identifier]
    local name = names and names[tonumber(row or "0") + 1] or identifier
    local unit = quantity == "Position" and field.unit
    return unit and ("%s [%s]"):format(name, unit:gsub("^met[er][er]$", "m")) or name
end

---@param title string the file's first line
---@param count integer of its columns
---@param path string
---@return string[]
function rapidstorm.headers(title, count, path)
    local headers = {}
    for _, element in ipairs(xml.parse(title:match("<.*>") or title, path)) do
        headers[#headers + 1] = element.name == "field" and header_of(element.attributes) or nil
    end
    if #headers ~= count then
        check.fail(
            "%s: its first line names %d columns, but its rows have %d",
            path,
            #headers,
            count
        )
    end
    return headers
end

return rapidstorm
