-- Excel's workbooks (Office Open XML): their sheets, shared strings and number formats.
local check = require "isinglass.base.check"
local core = require "isinglass.core.table"
local list = require "isinglass.base.list"
local provenance = require "isinglass.base.provenance"
local runtime = require "isinglass.core.runtime"
local worksheet = require "isinglass.io.readers.worksheet"
local xml = require "isinglass.core.xml"

local xlsx = {}

local MOST_UNPACKED = 256 << 20

---@alias isinglass.PartReader fun(name: string): string?

local function ignore() end

---The attributes of every element of that name.
---@param document? string
---@param label string
---@param wanted string
---@param within? string the element that it must follow the start of
---@return table<string, string>[]
local function elements(document, label, wanted, within)
    local found, inside = {}, not within
    xml.scan(document or "<none/>", label, function(name, attributes)
        inside = inside or name == within
        found[#found + 1] = inside and name == wanted and attributes or nil
    end, within and function(name) inside = inside and name ~= within end or ignore)
    return found
end

---@param document? string
---@param label string
---@return string[]
local function shared_strings(document, label)
    local strings, pieces, phonetic = {}, {}, false
    xml.scan(
        document or "<none/>",
        label,
        function(name) phonetic = phonetic or name == "rPh" end,
        function(name, text)
            pieces[#pieces + 1] = name == "t" and not phonetic and text or nil
            phonetic = phonetic and name ~= "rPh"
            if name == "si" then
                strings[#strings + 1], pieces = table.concat(pieces), {}
            end
        end
    )
    return strings
end

---The standard numbers its own formats: 9 and 10 are percentages, and these ranges dates or times.
local DATE_FORMATS = { { 14, 22 }, { 27, 36 }, { 45, 47 }, { 50, 58 } }

---@param document? string
---@param label string
---@return ("date"|"percent"|false)[]
local function number_styles(document, label)
    local codes = {}
    for _, format in ipairs(elements(document, label, "numFmt", "numFmts")) do
        local code = (format.formatCode or ""):sub(1, 255):lower()
        codes[format.numFmtId or ""] = code:gsub('".-"', ""):gsub("[\\_*].", ""):gsub("%[.-%]", "")
    end
    return list.map(elements(document, label, "xf", "cellXfs"), function(style)
        local id, code = tonumber(style.numFmtId or "0") or 0, codes[style.numFmtId]
        if code then
            return code:find("%", 1, true) and "percent"
                or code:find("[dmyhs]") and not code:find("[#?]") and not code:find("^0") and "date"
                or false
        end
        local is_date = list.find(
            DATE_FORMATS,
            function(range) return id >= range[1] and id <= range[2] end
        )
        return (id == 9 or id == 10) and "percent" or is_date and "date" or false
    end)
end

---@param part isinglass.PartReader
---@param path string
---@return {name: string, part: string, hidden: boolean}[]
local function sheets_of(part, path)
    local targets = {}
    for _, link in ipairs(elements(part("xl/_rels/workbook.xml.rels"), path, "Relationship")) do
        local target = link.Target or ""
        targets[link.Id or ""] = target:match("^/(.*)") or "xl/" .. target
    end
    return list.map(elements(part("xl/workbook.xml"), path, "sheet"), function(sheet)
        local key = list.find(check.sorted_keys(sheet), function(name) return name:find(":id$") end)
        local hidden = (sheet.state or "visible") ~= "visible"
        return { name = sheet.name or "", part = targets[sheet[key] or ""] or "", hidden = hidden }
    end)
end

---@param sheets table[]
---@param wanted string|integer a name, in any case, or a position
---@param path string
---@return table
local function named_sheet(sheets, wanted, path)
    local key = tostring(wanted):lower()
    local names = list.map(sheets, function(sheet) return sheet.name end)
    return type(wanted) == "string"
            and list.find(sheets, function(sheet) return sheet.name:lower() == key end)
        or sheets[tonumber(wanted) or 0]
        or check.fail("%s: %s", path, runtime.unknown_name("sheet", tostring(wanted), names))
end

---Without a choice, the sheet is the only one in view that holds a table of numbers.
---@param part isinglass.PartReader
---@param path string
---@param options isinglass.TableOptions
---@return isinglass.TableSource
function xlsx.of_parts(part, path, options)
    local sheets = sheets_of(part, path)
    local book = {
        strings = shared_strings(part("xl/sharedStrings.xml"), path),
        styles = number_styles(part("xl/styles.xml"), path),
        decimal = options.decimal,
    }
    local function source_of(sheet)
        local label = ("%s, sheet '%s'"):format(path, sheet.name:sub(1, 60))
        local document = part(sheet.part) or check.fail("%s is damaged: it has no cells", label)
        return { text = worksheet.text(document, label, book), label = label }
    end
    if options.sheet then
        return source_of(named_sheet(sheets, options.sheet, path))
    end
    local visible = list.map(sheets, function(sheet) return not sheet.hidden and sheet or nil end)
    local chosen
    for _, sheet in ipairs(visible) do
        local source = source_of(sheet)
        local parsed, failure = pcall(core.parse, source.text, "\t", "")
        -- A sheet that fails at some line holds a table all the same.
        if #visible == 1 or parsed or tostring(failure):find("^line") then
            if chosen then
                local names = list.map(list.first(visible, 12), function(each) return each.name end)
                check.fail(
                    "%s has the sheets '%s': choose with --sheet",
                    path,
                    table.concat(names, "', '")
                )
            end
            chosen = source
        end
    end
    return chosen or check.fail("%s has no sheet with rows of numbers", path)
end

---@param path string
---@param options isinglass.TableOptions
---@return isinglass.TableSource
function xlsx.read(path, options)
    provenance.input(path)
    local archive <close> = require("isinglass.core.zip").open(path)
    local unpacked = 0
    return xlsx.of_parts(function(name)
        local bytes = archive:read(name, MOST_UNPACKED - unpacked)
        unpacked = unpacked + #(bytes or "")
        return bytes
    end, path, options)
end

return xlsx
