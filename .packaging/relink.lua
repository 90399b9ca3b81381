-- Mends the links of the installed manual, whose pages do not lie in a source tree. A link goes to
-- the installed copy of its file or, where there is none, leaves only its text.
-- usage: relink.lua PAGE...
local MOVED = { ["scripts"] = "../../isinglass", ["engine/include"] = "../../../include/isinglass" }

---@param path string
---@return boolean
local function exists(path)
    local file <close> = io.open(path)
    return file ~= nil
end

for _, page in ipairs(arg) do
    local input <close> = assert(io.open(page))
    local text = input
        :read("a")
        :gsub("(%b[])%(([%w./_-]+)(#?[%w_-]*)%)", function(label, path, anchor)
            for from, to in pairs(MOVED) do
                path = path:gsub("^([./]*)" .. from .. "%f[/%z]", "%1" .. to)
            end
            return exists(page:match("^.*/") .. path) and ("%s(%s%s)"):format(label, path, anchor)
                or label:sub(2, -2)
        end)
    assert(assert(io.open(page, "w")):write(text)):close()
end
