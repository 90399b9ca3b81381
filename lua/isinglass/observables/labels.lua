-- The columns that name each row's specimen and group.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"

local labels = {}

-- While a table is read, each label's rank is one more condition, under these keys. So no reader
-- merges two specimens, and each sorts its curves by group and then by specimen.
labels.KEYS = { group = "(group)", specimen = "(specimen)" }
labels.ROLES = { "group", "specimen" }

local CONTROLS =
    " control ctrl ctl untreated vehicle dmso buffer mock none before pre baseline wt wildtype "

---A key that puts 0.5 before 2, and GUV2 before GUV10.
---@param label string
---@return number
---@return string
local function sort_key(label)
    local leading = tonumber((label:gsub(",", "."):match("^[-+]?[%d.]+") or ""))
    local padded = label
        :lower()
        :gsub("%d+", function(digits) return ("%05d"):format(#digits) .. digits end)
    return tonumber(label) or leading or math.huge, padded .. "\0" .. label
end

---@param names string[] are sorted in place
local function sort_naturally(names)
    local numbers, texts = {}, {}
    for _, name in ipairs(names) do
        numbers[name], texts[name] = sort_key(name)
    end
    table.sort(
        names,
        function(a, b)
            return numbers[a] < numbers[b] or numbers[a] == numbers[b] and texts[a] < texts[b]
        end
    )
end

---@param groups string[] get the control first
---@param control? string|number
local function put_control_first(groups, control)
    local wanted = control and check.choice(tostring(control), "group", groups, "--control")
    local _, place = list.find(
        groups,
        function(name)
            return name == wanted
                or not wanted
                    and CONTROLS:find(" " .. name:lower():gsub("[%s%p]", "") .. " ", 1, true)
        end
    )
    table.insert(groups, 1, table.remove(groups, place or 1))
end

---The labels of a role, if a column was chosen for it.
---@param data isinglass.Table
---@param role "specimen"|"group"
---@param options table
---@return integer[]? ranks of each row's label
---@return string[]? names by rank
function labels.read(data, role, options)
    local column = options[role] and data:chosen(role)
    if not column then
        return nil
    end
    local cells, names, ranks = data:text(column), {}, {}
    for row, name in ipairs(cells) do
        if name == "" then
            data:fail(row, column, "the cell is empty, but each row needs its %s", role)
        elseif not ranks[name] then
            names[#names + 1], ranks[name] = name, true
        end
    end
    sort_naturally(names)
    if role == "group" then
        put_control_first(names, options.control)
    end
    for rank, name in ipairs(names) do
        ranks[name] = rank
    end
    return list.map(cells, function(name) return ranks[name] end), names
end

---@param data isinglass.Table
---@param role string
---@param names string[]
function labels.warn_of_twins(data, role, names)
    local seen = {}
    for _, name in ipairs(names) do
        local folded = tonumber(name) or name:lower():gsub("[%s_]", ""):gsub("[.,;:]+$", "")
        if seen[folded] then
            local text = "%s: '%s' and '%s' are taken as two %ss: spell them alike if they are one"
            return runtime.warn(text:format(data.path, seen[folded], name, role))
        end
        seen[folded] = name
    end
end

return labels
