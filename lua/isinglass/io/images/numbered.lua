-- A folder of numbered images, or a pattern of their names: which file is which plane.
local binary = require "isinglass.core.binary"
local check = require "isinglass.base.check"
local file = require "isinglass.core.file"
local list = require "isinglass.base.list"

local numbered = {}

local MOST_FILES = 1000000
-- In a folder, the first group that has any files is taken.
local ENDINGS = {
    { tif = true, tiff = true, png = true, npy = true, stk = true, lsm = true },
    { jpg = true, jpeg = true, bmp = true, gif = true, czi = true, nd2 = true, lif = true },
    { txt = true, dat = true, csv = true, tsv = true, mat = true, h5 = true, hdf5 = true },
}
local LETTERS = {}
for letter, labels in pairs {
    T = "t time timepoint tp f frame",
    C = "c ch channel w",
    Z = "z slice",
    P = "p pos position s xy series",
} do
    for label in labels:gmatch("%S+") do
        LETTERS[label] = letter
    end
end

---@param name string with *, ? or %04d
---@return string pattern
local function to_pattern(name)
    local pattern = name:gsub("%%%d*d", "\0"):gsub("%*+", "*"):gsub(
        "[%p\0]",
        function(mark)
            return mark == "*" and ".*"
                or mark == "?" and "."
                or mark == "\0" and "%d+"
                or "%" .. mark
        end
    )
    if select(2, name:gsub("%*+", "")) > 4 then
        check.fail("the pattern %s has more than the limit of 4 stars", name)
    end
    return "^" .. pattern .. "$"
end

---@param path string
---@return string folder with its slash
---@return string[] names
local function matching_names(path)
    local function those(folder, passes)
        return list.map(
            binary.folder(folder == "" and "." or folder),
            function(name)
                return passes(name) and file.facts(folder .. name) == "file" and name or nil
            end
        )
    end
    if file.facts(path) ~= "folder" then
        local folder, name = path:match("^(.-)([^/]*)$")
        local pattern = to_pattern(name)
        local names = those(folder, function(each) return each:find(pattern) end)
        return folder, names[1] and names or check.fail("no file matches %s", path)
    end
    local folder = path:gsub("/*$", "/", 1)
    -- Where an NDTiff data set keeps its images.
    if file.facts(folder .. "Full resolution") == "folder" then
        return matching_names(folder .. "Full resolution")
    end
    for _, endings in ipairs(ENDINGS) do
        local names = those(
            folder,
            function(name) return endings[name:lower():match("%.(%w+)$")] end
        )
        if names[1] then
            return folder, names
        end
    end
    return check.fail("%s is a folder that holds no images", path)
end

---The files that a folder or a pattern stands for, in the order of their numbers.
---@param path string
---@return string[] paths
function numbered.paths(path)
    local folder, names = matching_names(path)
    if #names > MOST_FILES then
        check.fail("%s has more than the limit of %d files", path, MOST_FILES)
    end
    local keys = {}
    for _, name in ipairs(names) do
        keys[name] = name:gsub("%d+", function(digits) return ("0"):rep(20 - #digits) .. digits end)
            .. name
    end
    table.sort(names, function(a, b) return keys[a] < keys[b] end)
    return list.map(names, function(name) return folder .. name end)
end

---A name's fields, each with its `value` and the `letter` that its label gives; and the rest.
---@param path string
---@return {value: any, letter: string?}[] fields
---@return string template
local function split(path)
    local name, ending = path:match("([^/]*)$"):match("^(.-)(%.?%w*)$")
    local time, channel, slice = name:match("^img_(%d%d%d%d%d%d%d%d%d)_(.*)_(%d%d%d)$")
    if time then -- Micro-Manager 1
        return {
            { value = tonumber(time), letter = "T" },
            { value = channel, letter = "C" },
            { value = tonumber(slice), letter = "Z" },
        },
            ending
    end
    local fields = {}
    -- A lone letter, as in "s1.txt", is more likely a name than a label.
    local unlabelled = name:find("^[^zZ][_=-]?%d+$") and 1
    local template = (name == "" and ending or name):gsub(
        "(%a*)([_=-]?)(%d+)",
        function(label, gap, digits)
            local letter = #fields + 1 ~= unlabelled and LETTERS[label:lower()] or nil
            fields[#fields + 1] = { value = tonumber(digits), letter = letter }
            return label .. gap .. "\0"
        end
    )
    return fields, template .. (name == "" and "" or ending:lower())
end

---The fields that differ between the names, each with its distinct `values` in order.
---@param path string
---@param paths string[]
---@param fields_of table[]
---@return table[]
local function varying_fields(path, paths, fields_of)
    local varying, letters = {}, {}
    for at, field in ipairs(fields_of[1]) do
        local rank, values = {}, {}
        for _, fields in ipairs(fields_of) do
            values[#values + 1] = not rank[fields[at].value] and fields[at].value or nil
            rank[fields[at].value] = true
        end
        table.sort(values)
        for i, value in ipairs(values) do
            rank[value] = i - 1
        end
        local letter = field.letter or "T"
        if #values > 1 and letters[letter] then
            check.fail(
                "%s: more than one number changes from %s to %s, so the order of the frames is "
                    .. "unknown: give a pattern in which one does, or a table of the files",
                path,
                paths[1],
                paths[#paths]
            )
        elseif #values > 1 then
            letters[letter] = true
            varying[#varying + 1] =
                { letter = letter, size = #values, at = at, rank = rank, values = values }
        end
    end
    return varying
end

---@param path string
---@param axis table
---@param warn fun(format: string, ...: any)
local function warn_of_gaps(path, axis, warn)
    local values = axis.values
    for i = 3, #values do
        local before, step = values[i - 1] - values[i - 2], values[i] - values[i - 1]
        if step ~= before then
            local after = step > before and i - 1 or i - 2
            return warn(
                "%s: the numbers of the frames jump from %.0f to %.0f, and they are taken as "
                    .. "evenly spaced all the same",
                path,
                values[after],
                values[after + 1]
            )
        end
    end
end

---Orders the files as the planes of the axes that their names show.
---@param path string
---@param paths string[]
---@param warn fun(format: string, ...: any)
---@return string[] ordered
---@return isinglass.Axis[]
function numbered.arrange(path, paths, warn)
    local _, template = split(paths[1])
    local fields_of = list.map(paths, function(each)
        local fields, own = split(each)
        if own ~= template then
            check.fail(
                "%s: %s and %s are not numbered frames of one stack: give a pattern that matches "
                    .. "only the frames, such as 'frame_*.tif', or a table of the files",
                path,
                paths[1],
                each
            )
        end
        return fields
    end)
    local varying, ordered, count = varying_fields(path, paths, fields_of), {}, 1.0
    for _, axis in ipairs(varying) do
        count = count * axis.size
        if axis.letter == "T" then
            warn_of_gaps(path, axis, warn)
        end
    end
    for i, fields in ipairs(fields_of) do
        local plane = 0
        for _, axis in ipairs(varying) do
            plane = plane * axis.size + axis.rank[fields[axis.at].value]
        end
        if ordered[plane + 1] then
            check.fail("%s: %s and %s have the same number", path, ordered[plane + 1], paths[i])
        end
        ordered[plane + 1] = paths[i]
    end
    if count ~= #paths then
        check.fail(
            "%s has %d files, but the numbers in their names call for %.0f",
            path,
            #paths,
            count
        )
    end
    return ordered, varying
end

return numbered
