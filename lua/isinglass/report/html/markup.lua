-- Pieces of an HTML page. Every string is escaped, so only these functions can make markup.
local list = require "isinglass.base.list"

local markup = {}

---@alias isinglass.Markup {html: string}

local ENTITIES =
    { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;", ["'"] = "&#39;" }

---@param text string
---@return string
local function escaped(text)
    local parts, from = {}, 1
    repeat
        local _, bad = utf8.len(text, from)
        parts[#parts + 1], from = text:sub(from, (bad or 0) - 1), bad and bad + 1
    until not from
    return (
        table
            .concat(parts, "\u{FFFD}")
            :gsub("[&<>\"']", ENTITIES)
            :gsub("[\0-\8\11-\31]", "\u{FFFD}")
    )
end

---@param content string|number|isinglass.Markup|table text, markup, or a list of them
---@return string
function markup.text(content)
    if type(content) ~= "table" then
        return escaped(tostring(content))
    end
    return content.html or table.concat(list.map(content, markup.text))
end

---@param name string the element's, with any attributes of our own
---@param content any as for `text`
---@return isinglass.Markup
function markup.tag(name, content)
    return { html = ("<%s>%s</%s>\n"):format(name, markup.text(content), name:match("^%w+")) }
end

---@param name string of the element for each item
---@param items any[]
---@return isinglass.Markup[]
function markup.each(name, items)
    return list.map(items, function(item) return markup.tag(name, item) end)
end

---@param rows any[][] the first holds the headers
---@return isinglass.Markup
function markup.table(rows)
    local lines = list.map(
        rows,
        function(row, i) return markup.tag("tr", markup.each(i == 1 and "th" or "td", row)) end
    )
    return markup.tag(
        "table",
        { markup.tag("thead", table.remove(lines, 1)), markup.tag("tbody", lines) }
    )
end

---As an image, an SVG can run nothing, and its ids stay its own.
---@param svg string
---@param description string
---@return isinglass.Markup
function markup.picture(svg, description)
    local data = svg:gsub("%s+", " "):gsub(
        '[%%#"&<>\128-\255]',
        function(byte) return ("%%%02X"):format(byte:byte()) end
    )
    return {
        html = ('<img alt="%s" src="data:image/svg+xml,%s">\n'):format(escaped(description), data),
    }
end

return markup
