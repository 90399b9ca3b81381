-- What a binding to another language needs to know of the library's names and objects.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local topics = require "isinglass.shell.help.topics"

local reflection = {}

---@param object any
---@return table|userdata object
local function indexable(object)
    local fit = type(object) == "table"
        or type(object) == "userdata" and (debug.getmetatable(object) or {}).__index
    return fit and object or check.fail("expected an object, not a %s", type(object))
end

---@param object table|userdata
---@param key any
---@return boolean
local function is_method(object, key)
    local member = object[key]
    if type(member) ~= "function" then
        return false
    end
    local first = debug.getlocal(member, 1)
    return type(object) ~= "table" or rawget(object, key) == nil or first == "self" or first == "_"
end

---@param object any
---@param key any
---@return any value nil for a method
---@return boolean is_method
function reflection.member(object, key)
    if is_method(indexable(object), key) then
        return nil, true
    end
    return object[key], false
end

---The methods of an object's class.
---@param object any
---@return string[]
function reflection.methods(object)
    local class = debug.getmetatable(object) or {}
    local members = class.__methods or type(class.__index) == "table" and class.__index or class
    return list.map(check.sorted_keys(members), function(key)
        local named = type(key) == "string" and not key:find("^_")
        local first = type(members[key]) == "function" and debug.getlocal(members[key], 1)
        return named and (class.__methods or first == "self") and key or nil
    end)
end

---@param object any
---@param name string
---@return function
function reflection.method(object, name)
    local method = indexable(object)[name]
    if type(method) ~= "function" then
        check.choice(name, "method", reflection.methods(object))
    end
    return method
end

---An object's data, as its JSON would have them.
---@param object any
---@return table
function reflection.fields(object)
    local class = debug.getmetatable(indexable(object)) or {}
    local fields = {}
    for key, value in next, class.__json and class.__json(object) or object do
        if type(value) ~= "function" then
            fields[key] = value
        end
    end
    return fields
end

---Whether keyword arguments can stand for a value of this annotated type.
---@param type_text string
---@param index table<string, isinglass.Topic>
---@return boolean
local function takes_keywords(type_text, index)
    for choice in type_text:gsub("%b<>", ""):gsub("%b()", ""):gmatch("[^|]+") do
        local class = choice:find("^isinglass%.%w+$") and (index[choice] or { members = {} })
        local has_methods = class
            and list.find(class.members, function(each) return each.type:find("^fun%(self") end)
        if choice == "table" or choice:find("^{.*}$") or class and not has_methods then
            return true
        end
    end
    return false
end

---The parameters and the number of results in an annotation such as "fun(self, r: number): number".
---@param annotation string
---@return {name: string, type: string}[] parameters
---@return integer? results
local function read_signature(annotation)
    local inside, gives = annotation:match("^fun(%b())(.*)$")
    local function hide_commas(text) return (text:gsub(",", ";")) end
    local function parts(text)
        return text:gsub("%b<>", hide_commas):gsub("%b{}", hide_commas):gsub("%b()", hide_commas)
    end
    local parameters = {}
    for name, type_text in parts((inside or ""):sub(2, -2)):gmatch("([%w_]+%??): ([^,]+)") do
        parameters[#parameters + 1] = { name = name, type = type_text }
    end
    return parameters, gives and select(2, parts(gives):gsub("^:", ","):gsub(",", ","))
end

---@param name string as in "fit" or "Point:G"
---@param index table<string, isinglass.Topic>
---@return {name: string, type: string}[]? parameters
---@return integer? results
local function documented(name, index)
    local class, method = name:match("^(%w+):(.*)$")
    local topic = index[class and "isinglass." .. class or "ising." .. name]
    if topic and class then
        local member = list.find(
            topic.members,
            function(each) return each.name:gsub("%?$", "") == method end
        )
        if member then
            return read_signature(member.type)
        end
    elseif topic then
        return topic.members, #topic.results
    end
    -- A table of functions that share one signature.
    local shared = index["ising." .. name:gsub("%.[%w_]+$", "")]
    local annotation = shared and (shared.type or ""):match("^table<string, (fun.*)>$")
    if annotation then
        return read_signature(annotation)
    end
end

---@param index table<string, isinglass.Topic>
---@return string[]
local function fields_with_several_results(index)
    local names = {}
    for _, topic in pairs(index) do
        for _, member in ipairs(topic.members) do
            local _, results = read_signature(member.type)
            if (results or 0) > 1 and not member.type:find("^fun%(self") then
                names[member.name:gsub("%?$", "")] = true
            end
        end
    end
    return check.sorted_keys(names)
end

---@class isinglass.Description
---@field help? string
---@field value? any of a constant
---@field members? string[] of the library itself, or of a table in it
---@field several_results? string[] of the library: fields whose function gives more than one
---@field parameters? table[] of a function: each `name`, `type`, `optional` and `keywords`
---@field results? integer how many it returns

---@param ising table the public library
---@param name? string as in "fit", "paper.Xi" or "Point:G"; nil for the library
---@return isinglass.Description
function reflection.describe(ising, name)
    local _, index = topics.all()
    local of_class = name and check.type(name, "the name", "string"):find(":")
    local value = ising
    for key in (not of_class and name or ""):gmatch("[^.]+") do
        local members = type(value) == "table" and value or {}
        value = members[check.choice(key, "name", check.sorted_keys(members))]
    end
    local parameters, results = documented(name or "", index)
    local description = {}
    if parameters or not of_class then
        description.help = ising.help(of_class and "isinglass." .. name or name)
    end
    if of_class or type(value) == "function" then
        description.results = results
        description.parameters = parameters
            and list.map(
                parameters,
                function(each)
                    return {
                        name = each.name:gsub("%?$", ""),
                        type = each.type,
                        optional = each.name:find("%?$") ~= nil,
                        keywords = takes_keywords(each.type, index),
                    }
                end
            )
    elseif type(value) == "table" then
        description.members = check.sorted_keys(value)
        description.several_results = not name and fields_with_several_results(index) or nil
    else
        description.value = value
    end
    return description
end

return reflection
