-- The documentation in the comments of api/*.lua, as data. `help` and the reference page are
-- both made from it.
local runtime = require "isinglass.core.runtime"

local topics = {}

---@class isinglass.Member a parameter, a result or a field
---@field name string
---@field type string
---@field text string

---@class isinglass.Topic
---@field name string as in "ising.fit" or "isinglass.Point"
---@field kind "function"|"value"|"class"
---@field text string[] its description, a line at a time
---@field example string[]
---@field members isinglass.Member[] a function's parameters, or a class's fields
---@field results isinglass.Member[]
---@field parent? string the class whose fields it has too

---Splits "fun(x: number): number the model" after the type, which may hold spaces.
---@param text string
---@return string type
---@return string rest
local function split_type(text)
    local depth, last = 0, #text
    for position, character in text:gmatch("()([%s(){}<>%[%]])") do
        depth = depth + (character:find("[({<%[]") and 1 or character:find("[)}>%]]") and -1 or 0)
        if character == " " and depth == 0 and not text:find("^[:,]", position - 1) then
            last = position - 1
            break
        end
    end
    return text:sub(1, last), text:sub(last + 2)
end

---@param topic isinglass.Topic
---@param tag string
---@param rest string
---@return isinglass.Member? member the one that a following line would continue
local function read_tag(topic, tag, rest)
    local member
    if tag == "param" or tag == "field" then
        local name, remainder = rest:match("^(%S+) (.*)$")
        member = { name = name }
        member.type, member.text = split_type(remainder)
        table.insert(topic.members, member)
    elseif tag == "return" then
        local kind, remainder = split_type(rest)
        member =
            { type = kind, name = remainder:match("^%S*"), text = remainder:match("^%S* ?(.*)") }
        table.insert(topic.results, member)
    elseif tag == "class" then
        topic.kind, topic.name = "class", rest:match("^[%w_.]+")
        topic.parent = rest:match("^[%w_.]+%s*:%s*([%w_.]+)")
    elseif tag == "type" then
        topic.type = rest
    end
    return member
end

---@param comment string[] without the dashes
---@param following string the line of code after it
---@return isinglass.Topic?
local function read_block(comment, following)
    local topic, in_example, open_member =
        { text = {}, example = {}, members = {}, results = {} }, false, nil
    for _, line in ipairs(comment) do
        local tag, rest = line:match("^@(%a+) ?(.*)$")
        if line:find("^```") then
            in_example = not in_example
        elseif tag and not in_example then
            open_member = read_tag(topic, tag, rest)
        elseif open_member then
            open_member.text = open_member.text .. " " .. line:match("^%s*(.*)")
        else
            table.insert(in_example and topic.example or topic.text, line)
        end
    end
    local name = following:match("^function (ising%.[%w_]+)")
    topic.kind = topic.kind or name and "function" or "value"
    topic.name = topic.name or name or following:match("^(ising%.[%w_]+) =")
    return topic.name and topic
end

local files, by_name

---Each file of api/, with its title and its topics in order.
---@return {title: string, topics: isinglass.Topic[]}[] files
---@return table<string, isinglass.Topic> by_name
function topics.all()
    if files then
        return files, by_name
    end
    local read, index = {}, {}
    for i, name in ipairs(runtime.embedded_names("lua/isinglass/api")) do
        local text, comment = runtime.embedded_source(("lua/isinglass/api/%s.lua"):format(name)), {}
        read[i] = { title = text:match("^%-%- ([^\n]-)%.?\n"), topics = {} }
        for line in text:gmatch("([^\n]*)\n") do
            if line:find("^%-%-%-") then
                comment[#comment + 1] = line:sub(4)
            elseif #comment > 0 then
                local topic = read_block(comment, line)
                read[i].topics[#read[i].topics + 1], comment = topic, {}
                index[topic and topic.name or 0] = topic
            end
        end
    end
    files, by_name = read, index
    return files, by_name
end

---"ising.model(name?, options?)", or for a method "at(state)".
---@param name string
---@param members isinglass.Member[]
---@return string
function topics.signature(name, members)
    local names = {}
    for i, member in ipairs(members) do
        names[i] = member.name
    end
    return ("%s(%s)"):format(name, table.concat(names, ", "))
end

---A class's field as it is shown: a method with its arguments and what it gives.
---@param member isinglass.Member
---@return string name
---@return string type
function topics.field(member)
    local arguments, gives = member.type:match("^fun(%b()):? ?(.*)$")
    if not (arguments and arguments:find("^%(self")) then
        return member.name, (member.type:gsub("isinglass%.", ""))
    end
    local names = {}
    for name in arguments:sub(2, -2):gsub("%b()", ""):gsub("%b{}", ""):gmatch("([%w_]+%??):") do
        names[#names + 1] = { name = name }
    end
    return topics.signature(":" .. member.name, names),
        gives ~= "" and "→ " .. gives:gsub("isinglass%.", "") or ""
end

return topics
