-- Each folder uses only those above it, in C and in Lua.
local support = require "tests.support"

local function lines_of(command) return support.lines(support.shell(command).stdout) end

describe("the engine's layers", function()
    it("use only those above them, and know no Lua below bind", function()
        local rank =
            { core = 1, theory = 2, sim = 3, fit = 4, measure = 5, io = 6, bind = 7, host = 8 }
        local includes =
            lines_of "grep -r --include='*.[ch]' --exclude-dir=include '^#include' engine"
        assert.is_true(#includes > 100)
        for _, line in ipairs(includes) do
            local own, used =
                rank[line:match("^engine/(%a+)/")], rank[line:match('#include "(%a+)/')]
            assert(
                own >= (used or (line:find("<lua") or line:find("<laux")) and rank.bind or 0),
                line
            )
        end
    end)
end)

describe("the Lua library's layers", function()
    local ORDER = "base io fit membrane simulation observables inference report shell api"
    local rank, count, uses = {}, 0, {}
    for folder in ORDER:gmatch("%a+") do
        count = count + 1
        rank[folder] = count
    end
    for _, path in ipairs(lines_of "find lua/isinglass -mindepth 2 -name '*.lua'") do
        local name = path:match("^lua/isinglass/(.*)%.lua$"):gsub("/init$", ""):gsub("/", ".")
        uses[name] = {}
        local code = support.read(path):gsub("%-%-[^\n]*", ""):gsub("%[%[.-%]%]", "")
        for used in code:gmatch('require[ (]"isinglass%.?([%w_.]*)"') do
            if not (used:find("^core%.") or used == "argparse") then
                table.insert(uses[name], used == "" and "api" or used)
            end
        end
    end

    it("hold every module", function()
        assert.same({ "lua/isinglass/init.lua" }, lines_of "ls lua/isinglass/*.lua")
        for name in pairs(uses) do
            assert(rank[name:match("^%a+")], name)
        end
    end)

    it("use only those above them", function()
        for name, others in pairs(uses) do
            for _, used in ipairs(others) do
                assert(
                    rank[used:match("^%a+")] <= rank[name:match("^%a+")],
                    name .. " uses " .. used
                )
            end
        end
    end)

    it("have no cycle", function()
        local state = {}
        local function visit(name, path)
            assert(state[name] ~= "open", path)
            if not state[name] then
                state[name] = "open"
                for _, used in ipairs(uses[name] or {}) do
                    visit(used, path .. " > " .. used)
                end
                state[name] = "done"
            end
        end
        for name in pairs(uses) do
            visit(name, name)
        end
    end)

    it("define each annotated class once", function()
        local seen = {}
        for _, name in ipairs(lines_of "grep -rhoE '^---@(class|alias) [A-Za-z.]+' lua") do
            name = name:match(" (.*)")
            assert(not seen[name], name)
            seen[name] = true
        end
    end)
end)
