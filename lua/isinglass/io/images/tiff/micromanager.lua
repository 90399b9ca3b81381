-- Micro-Manager's stacks and NDTiff, in which each page has JSON that says where it belongs.
local axes = require "isinglass.io.images.axes"
local check = require "isinglass.base.check"
local core = require "isinglass.core.tiff"
local facts = require("isinglass.core.file").facts
local list = require "isinglass.base.list"
local provenance = require "isinglass.base.provenance"
local stated = require "isinglass.io.images.stated"

local micromanager = {}

local METADATA, STRIP_OFFSETS = 51123, 273
local SUMMARY_MARK, LONGEST_JSON, LARGEST_INDEX = 2355492, 1 << 20, 1 << 28
local LETTERS = { time = "T", channel = "C", z = "Z" }
local INDICES = {
    time = { "FrameIndex", "Frame" },
    channel = { "ChannelIndex" },
    z = { "SliceIndex", "Slice" },
    position = { "PositionIndex" },
}

---The value of the first of these keys. The JSON is searched and not decoded, since device
---adapters leave text in it that is not UTF-8.
---@param json string
---@param ... string
---@return string?
local function field(json, ...)
    for _, key in ipairs { ... } do
        local _, last = json:find('"' .. key .. '"', 1, true)
        local value = last
            and (
                json:match('^%s*:%s*"([^"]*)', last + 1)
                or json:match("^%s*:%s*([%w.+-]+)", last + 1)
            )
        if value then
            return value
        end
    end
    return nil
end

---@param json string
---@return isinglass.Statement
local function statement_of(json)
    return {
        source = "Micro-Manager's metadata",
        pixel_size = stated.quantity(field(json, "PixelSizeUm", "PixelSize_um"), "µm", "length"),
        exposure = stated.quantity(field(json, "Exposure-ms", "Exposure"), "ms", "time"),
        frame_interval = stated.quantity(field(json, "Interval_ms"), "ms", "time"),
        na = stated.na_in_name(
            field(json, "Objective-Label", "TINosePiece-Label", "Nosepiece-Label")
        ),
    }
end

---@param json string
---@return number?
local function time_in(json) return stated.quantity(field(json, "ElapsedTime-ms"), "ms", "time") end

---What the JSON that ImageJ kept still says of a stack, which may have been scaled or thinned.
---@param json string
---@param width integer
---@param frames integer
---@return isinglass.Statement
function micromanager.imported(json, width, frames)
    local statement = statement_of(json)
    statement.pixel_size = stated.number(field(json, "Width")) == width and statement.pixel_size
        or nil
    statement.frame_interval = stated.number(field(json, "Frames")) == frames
            and statement.frame_interval
        or nil
    statement.time_of = frames == 1 and function() return time_in(json) end or nil
    return statement
end

---The JSON in the file's header, whose place depends on the version.
---@param file isinglass.TiffFile
---@return string
local function summary_of(file)
    for offset = 16, 40, 4 do
        local mark, length = file:unpack("I4I4", offset)
        if mark == SUMMARY_MARK then
            return file.bytes:read(offset + 8, math.min(length, LONGEST_JSON)) or ""
        end
    end
    return ""
end

---What the pages' own JSON states, whoever laid them out.
---@param layout isinglass.TiffLayout
---@param open fun(path: string): isinglass.TiffFile
---@return isinglass.Statement?
function micromanager.statement(layout, open)
    local function json_of(page)
        local path, number = layout.locate(page)
        local file = path and not layout.run and open(path)
        return file and file:text(file:tags(number)[METADATA], LONGEST_JSON) or ""
    end
    if json_of(0) == "" then
        return nil
    end
    local statement, step = statement_of(json_of(0) .. summary_of(open((layout.locate(0))))), 1
    for i = #layout.axes, 1, -1 do
        local axis = layout.axes[i]
        if axis.letter == "C" and axis.size > 1 then
            statement.exposure = {}
            for channel = 1, axis.size do
                statement.exposure[channel] = statement_of(json_of((channel - 1) * step)).exposure
            end
        end
        step = step * axis.size
    end
    function statement.time_of(page) return time_in(json_of(page)) end
    return statement
end

---A stack goes on in files that end in _1, _2 and so on.
---@param path string of any of them
---@return string[]
local function files_of_stack(path)
    local stem, ending = path:match("^(.*)(%.ome%.tiff?)$")
    if not stem then
        stem, ending = path:match("^(.*)(%.%w+)$")
    end
    if not (stem and stem:match("[^/]*$"):find("Stack")) then
        return { path }
    end
    local base = stem:gsub("_[1-9]%d*$", "")
    base = facts(base .. ending) == "file" and base or stem
    local paths = { base .. ending }
    while facts(("%s_%d%s"):format(base, #paths, ending)) == "file" do
        paths[#paths + 1] = ("%s_%d%s"):format(base, #paths, ending)
    end
    return list.find(paths, function(each) return each == path end) and paths or { path }
end

---NDTiff's index: the JSON of each image's axes, by its file's name and the offset of its pixels.
---@param path string
---@return table<string, string>
local function read_index(path)
    local index_path, found, at = (path:match("^.*/") or "") .. "NDTiff.index", {}, 1
    local bytes = facts(index_path) == "file" and provenance.read(index_path, LARGEST_INDEX) or ""
    while true do
        local whole, json, name, offset, after =
            pcall(string.unpack, "<s4s4I4" .. ("x"):rep(28), bytes, at)
        if not whole or json == "" then
            return found
        end
        found[name .. "\0" .. offset], at = json, after
    end
end

---A page's place along each named axis, or nil if its JSON gives none.
---@param json string
---@param indexed? string its axes in the index
---@return table<string, number|string>?
local function place_of(json, indexed)
    local place, named = {}, indexed or json:match('"Axes"%s*:%s*({[^}]*})')
    for name in (named or ""):sub(1, 1000):gmatch('"([^"]*)"%s*:') do
        place[name] = stated.number(field(named, name)) or field(named, name)
    end
    for name, keys in pairs(named and {} or INDICES) do
        place[name] = stated.number(field(json, table.unpack(keys)))
    end
    return next(place) and place
end

---The rank of each value from 0: numbers in order, and names as they first come.
---@param values (number|string)[]
---@return table<any, integer> ranks
---@return any[] distinct
local function ranks_of(values)
    local ranks, distinct, numeric = {}, {}, true
    for _, value in ipairs(values) do
        distinct[#distinct + 1] = not ranks[value] and value or nil
        ranks[value], numeric = 0, numeric and type(value) == "number"
    end
    if numeric then
        table.sort(distinct)
    end
    for i, value in ipairs(distinct) do
        ranks[value] = i - 1
    end
    return ranks, distinct
end

---Every page of the stack, with its indices by letter. Axes that we have no letter for make series.
---@param main isinglass.TiffFile
---@param open fun(path: string): isinglass.TiffFile
---@return table[]?
local function list_pages(main, open)
    local found, index = {}, read_index(main.path)
    for _, path in ipairs(files_of_stack(main.path)) do
        local file = open(path)
        file:pages():check_end()
        for number = 1, file:pages().count do
            local tags = file:tags(number)
            local json = file:text(tags[METADATA], LONGEST_JSON)
            local place = place_of(
                json,
                index[path:match("[^/]*$") .. "\0" .. (file:integer(tags[STRIP_OFFSETS]) or "")]
            )
            if not place then
                return nil
            end
            local page = { path = path, number = number, T = 0, C = 0, Z = 0, P = "" }
            for _, name in ipairs(check.sorted_keys(place)) do
                local value = place[name]
                page[LETTERS[name] or "P"] = LETTERS[name] and value
                    or page.P
                        .. (page.P == "" and "" or ",")
                        .. (type(value) == "number" and ("%s=%.9g"):format(name, value) or value)
            end
            page.name, found[#found + 1] = field(json, "PositionName"), page
        end
    end
    return found
end

---@param file isinglass.TiffFile
---@param request isinglass.ImageRequest
---@param open fun(path: string): isinglass.TiffFile
---@return isinglass.TiffLayout?
function micromanager.layout(file, request, open)
    local pages = (file.first[METADATA] or summary_of(file) ~= "") and list_pages(file, open)
    if not pages then
        return nil
    end
    local function values_of(letter)
        return list.map(pages, function(page) return page[letter] end)
    end
    local ranks, series = ranks_of(values_of("P"))
    local names = list.merge(series)
    for _, page in ipairs(pages) do
        names[ranks[page.P] + 1] = page.name or page.P
    end
    local chosen = series[axes.choose_series(file.path, names, request)]
    pages = list.map(pages, function(page) return page.P == chosen and page or nil end)
    local all = list.map({ "T", "Z", "C" }, function(letter)
        local own, distinct = ranks_of(values_of(letter))
        return { letter = letter, size = #distinct, ranks = own }
    end)
    if axes.planes(all) > core.most_pages then
        check.fail("%s has more than the limit of %d pages", file.path, core.most_pages)
    end
    local placed = {}
    for _, page in ipairs(pages) do
        local at = 0
        for _, axis in ipairs(all) do
            at = at * axis.size + axis.ranks[page[axis.letter]]
        end
        if placed[at] then
            return nil
        end
        placed[at] = page
    end
    local taken, page_at = axes.without_untaken(file.path, all, placed, request)
    return {
        format = "Micro-Manager",
        axes = taken,
        locate = function(page)
            local found = placed[page_at(page)] or {}
            return found.path, found.number
        end,
        statements = {},
        chose_series = true,
    }
end

return micromanager
