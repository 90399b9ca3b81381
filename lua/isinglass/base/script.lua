-- Users' Lua files, and the globals that they run in.
local provenance = require "isinglass.base.provenance"

local script = {}

local SCRIPT_LIMIT = 64 << 20

---The scripts' globals, which in restricted mode are not the library's.
---@return table
function script.globals() return debug.getregistry()[2] end

---Compiles a user's file, as editors save it.
---@param path string
---@param compile? fun(text: string, name: string): function?, string?
---@return function
function script.load(path, compile)
    local text = provenance.read(path, SCRIPT_LIMIT):gsub("^\xef\xbb\xbf", ""):gsub("^#", "--#")
    if text:find("^\xff\xfe") or text:find("^\xfe\xff") then
        error(path .. " is saved as UTF-16: save Lua files as UTF-8", 0)
    end
    local chunk, failure = (compile or load)(text, "@" .. path, "t")
    return chunk or error(failure, 0)
end

return script
