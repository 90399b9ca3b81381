-- help(anything).
local check = require "isinglass.base.check"
local format = require "isinglass.base.format"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"
local topics = require "isinglass.shell.help.topics"

local help = {}

local WIDTH = 100

local INTRODUCTION = [[
Try these, one after another:

  fit = ising.analyse(ising.example())      fits the bundled membrane, or give a file's name
  fit                                       shows the result; so does fit.parameters.Tc
  ising.plot(fit, {file = "fit.png"})       with no file, it draws in the terminal
  ising.model():at{T = 2.3, h = 1e-4}:G{4, 8, 16}

To change the mapping, run `isinglass example` in a shell, edit mappings/default.lua in the folder
that it writes, and then: ising.analyse(ising.example(), {mapping = "that file"})

help(ising.fit), help "plot" or help(fit) explains one thing. `_` is the last result.
]]

---@param members isinglass.Member[]
---@return string
local function members_text(members)
    local lines = {}
    for _, member in ipairs(members) do
        local name, kind = topics.field(member)
        local line = ("  %s%s  %s"):format(name, (" "):rep(22 - format.width(name)), kind)
        if member.text ~= "" then
            local roomy = format.width(line .. member.text) < WIDTH - 3
            line = line .. (roomy and ": " or "\n" .. (" "):rep(28)) .. member.text
        end
        lines[#lines + 1] = line
    end
    return table.concat(lines, "\n")
end

---@param class isinglass.Topic
---@param index table<string, isinglass.Topic>
---@return string
local function class_text(class, index)
    local members =
        list.join(index[class.parent] and index[class.parent].members or {}, class.members)
    return ("%s%s%s\n%s"):format(
        class.name:gsub("^isinglass%.", ""),
        #class.text > 0 and ": " or "",
        table.concat(class.text, "\n"),
        members_text(members)
    )
end

---A function with the classes of its options and its result.
---@param topic isinglass.Topic
---@param index table<string, isinglass.Topic>
---@return string
local function topic_text(topic, index)
    if topic.kind == "class" then
        return class_text(topic, index)
    end
    local gives =
        table.concat(list.map(topic.results, function(result) return result.type end), ", ")
    local parts = {
        (topic.kind == "function" and topics.signature(topic.name, topic.members) or topic.name)
            .. (gives ~= "" and " → " .. gives:gsub("isinglass%.", "") or ""),
        table.concat(topic.text, "\n"),
    }
    parts[#parts + 1] = #topic.members > 0 and members_text(topic.members) or nil
    local shown = {}
    for _, member in ipairs(list.join(topic.members, topic.results)) do
        for name in member.type:gmatch("isinglass%.%w+") do
            parts[#parts + 1] = index[name] and not shown[name] and class_text(index[name], index)
                or nil
            shown[name] = true
        end
    end
    parts[#parts + 1] = #topic.example > 0 and "Example:\n  " .. table.concat(topic.example, "\n  ")
        or nil
    return table.concat(parts, "\n\n")
end

---@return string
local function overview()
    local lines = { INTRODUCTION }
    for _, file in ipairs((topics.all())) do
        lines[#lines + 1] = ("%s:\n  %s"):format(
            file.title,
            table.concat(
                list.map(file.topics, function(topic) return topic.name:match("^ising%.(.*)") end),
                "  "
            )
        )
    end
    return table.concat(lines, "\n")
end

---The name of the topic for a function of the library, or for one of its objects or methods.
---@param value any
---@param ising table
---@return string?
local function name_of(value, ising)
    for name, member in pairs(ising) do
        if rawequal(member, value) then
            return name
        end
        for _, inner in next, type(member) == "table" and member or {} do
            if rawequal(inner, value) then
                return name
            end
        end
    end
    for _, module in pairs(type(value) == "function" and debug.getregistry() or {}) do
        for key, method in pairs(type(module) == "table" and rawget(module, "__methods") or {}) do
            if method == value then
                return module.__name .. ":" .. key
            end
        end
    end
    return (debug.getmetatable(value) or {}).__name
end

---The name of the method that a function of the library is, from its own source line.
---@param fn function
---@return string?
local function method_name(fn)
    local info = debug.getinfo(fn, "S")
    local path = info.source:match("^@%[isinglass%]/(.*)")
    local text = path and runtime.embedded_source("lua/isinglass/" .. path) or ""
    local number = 0
    for line in text:gmatch("[^\n]*") do
        number = number + 1
        if number == info.linedefined then
            return line:match("^function (%w+:[%w_]+)")
        end
    end
end

---@param name string
---@param index table<string, isinglass.Topic>
---@return string?
local function by_name(name, index)
    local owner, method =
        name:gsub("^isinglass%.", ""):gsub("^ising%.", ""):match("^([^:.]*)[:.]?(.*)$")
    local topic = method == "" and index["ising." .. owner]
    for _, key in ipairs(check.sorted_keys(index)) do
        local class = index[key].kind == "class" and key:lower() == "isinglass." .. owner:lower()
        topic = class and (not topic or name:find("^isinglass%.")) and index[key] or topic
    end
    topic = topic or index["ising." .. owner]
    local member = topic
        and list.find(topic.members, function(each) return each.name:gsub("%?$", "") == method end)
    if member then
        local result = index[member.type:match("isinglass%.%w+$")]
        return ("%s %s%s"):format(
            topic.name:gsub("^isinglass%.", ""),
            members_text { member }:sub(3),
            result and "\n\n" .. class_text(result, index) or ""
        )
    end
    return topic and topic_text(topic, index) or nil
end

---@param word string
---@param index table<string, isinglass.Topic>
---@return string
local function search(word, index)
    local names = list.map(
        check.sorted_keys(index),
        function(name) return name:match("^ising%.(.*)") end
    )
    local mentions = list.map(
        check.sorted_keys(index),
        function(name)
            return topic_text(index[name], index):lower():find(word:lower(), 1, true)
                    and (name:gsub("^isinglass%.", ""))
                or nil
        end
    )
    return #mentions > 0
            and ("'%s' is mentioned under: %s"):format(word, table.concat(mentions, ", "))
        or runtime.unknown_name("topic", word, names)
end

---@param subject any
---@param ising table the public library
---@return string
function help.text(subject, ising)
    local _, index = topics.all()
    if subject == nil or subject == ising or subject == "ising" then
        return overview()
    end
    local name = type(subject) == "string" and subject
        or name_of(subject, ising)
        or type(subject) == "function" and method_name(subject)
    local text = type(name) == "string" and by_name(name, index)
    if type(subject) == "string" and runtime.embedded_source("scripts/" .. subject .. ".lua") then
        return ("%s%s is %sa command: run `isinglass %s --help` in a shell."):format(
            text and text .. "\n\n" or "",
            subject,
            text and "also " or "",
            subject
        )
    elseif text or type(subject) == "string" then
        return text or search(subject, index)
    elseif type(subject) == "function" then
        local info = debug.getinfo(subject, "S")
        return info.what == "C" and "A function of Lua or of the host: see the Lua 5.4 manual."
            or ("A function defined at %s:%d."):format(info.short_src, info.linedefined)
    end
    return ("A %s: %s"):format(type(subject), require("isinglass.report.show").text(subject))
end

return help
