local support = require "tests.support"
local contains = support.contains

-- `timeout` turns a hang into a failure of this test alone.
local function restricted(code, seconds)
    return support.shell("timeout 60 " .. support.command {
        "--restricted",
        "--time-limit",
        seconds or 30,
        "--memory-limit",
        64,
        "-e",
        code,
    })
end

describe("restricted mode", function()
    it("does the main job", function()
        local run = restricted [[return ising.analyse(ising.example(),
            {verdict = false, resamples = 0}).parameters.Tc.value]]
        support.within(ising.json.decode(run.stdout).result, 31.7, 0.1)
    end)

    it("runs the script file that it is given, which cannot open even itself", function()
        local script = support.file("own.lua", "return select(2, pcall(ising.read_table, arg[0]))")
        contains(support.result { "--restricted", script }, "does not allow files")
    end)

    it("allows no files, processes, modules or bytecode", function()
        local path = support.file("secret.csv", "a\n1\n")
        local attempts = {
            "io.open(P)",
            "os.execute('true')",
            "os.getenv('HOME')",
            "os.remove(P)",
            "os.exit()",
            "dofile(P)",
            "loadfile(P)",
            "require 'lfs'",
            "require 'isinglass.core.file'",
            "package.loadlib()",
            "debug.getinfo(1)",
            "ising.read_table(P)",
            "ising.write_table(P, {})",
            "ising.read_result(P)",
            "ising.mapping(P)",
            "ising.analyse(P)",
            "ising.copy_examples(P .. 'x')",
            "ising.plot{x = {1}, y = {1}}",
            "ising.distribute({1}, print, {cache = P .. 'x'})",
            "load('return io.open(P)')()",
            "setmetatable({}, {__gc = print})",
        }
        local run = restricted(
            (
                "P = %q local out = {} for i, code in ipairs(ising.json.decode%q) do "
                .. "out[i] = select(2, pcall(load(code))) or 'allowed' end "
                .. "out.bytecode = select(2, load('\\27Lua', 'x', 'b')) out.dump = type(('').dump) "
                .. "out.meta = type(getmetatable('') or getmetatable(ising.model())) return out"
            ):format(path, ising.json.encode(attempts))
        )
        local result = ising.json.decode(run.stdout).result
        for i, attempt in ipairs(attempts) do
            assert(result[tostring(i)]:find("restricted mode does not allow"), attempt)
        end
        contains(result.bytecode, "attempt to load a binary chunk")
        assert.same({ "nil", "nil", "a\n1\n" }, { result.dump, result.meta, support.read(path) })
    end)

    for name, code in pairs {
        ["a loop"] = "while true do end",
        pcall = "while true do pcall(function() while true do end end) end",
        ["a message handler"] = "local function spin() while true do end end xpcall(spin, spin)",
        ["a coroutine that closes"] = [[local function spin() while true do end end
            local closing = setmetatable({}, {__close = spin})
            coroutine.wrap(function() local _ <close> = closing spin() end)()]],
        ["an error object"] = [[local function spin() while true do end end
            error(setmetatable({}, {__tostring = spin}))]],
        backtracking = "('a'):rep(5000):find('a*a*a*a*a*a*b')",
        ["a plain search"] = "('a'):rep(4e6):find(('a'):rep(2e6) .. 'b', 1, true)",
        ["a huge move"] = "table.move({}, 1, 1 << 60, 2)",
        ["a false length"] = [[local function vast() return 1 << 60 end
            table.insert(setmetatable({}, {__len = vast}), 1, 1)]],
        ["a long chain of __index"] = [[local t = {}
            for _ = 1, 1900 do t = setmetatable({}, {__index = t}) end
            table.move(t, 1, 1 << 24, 1, {})]],
        ["empty repeats"] = "while true do string.rep('', 1 << 60) end",
        ["a simulation"] = "while true do pcall(ising.simulate, {T = 2.27, samples = 1e5}) end",
        ["a script that would end soon after"] = "pcall(ising.simulate, {T = 2.27, samples = 1e5})",
        ["the same through a coroutine"] = [[
            coroutine.resume(coroutine.create(ising.simulate), {T = 2.27, samples = 1e5})]],
        ["a table of one long line"] = "ising.parse_table((','):rep(1e7))",
        ["the lattice model"] = "ising.model('lattice'):at{T = 2.27, h = 1e-7}",
        ["a result that is vast"] = "local t = {} for _ = 1, 99 do t = {t, t} end return t",
    } do
        it("stops " .. name, function()
            local run = restricted(code, 0.2)
            assert.equal(1, run.status)
            assert(
                run.stderr:find("limit")
                    or run.stderr:find("restricted mode")
                    or run.stderr:find("an error that is a table"),
                run.stderr
            )
        end)
    end

    it("has a table library that honours metatables", function()
        local run = restricted [[local t = setmetatable({3, 1, 2}, {__index = {[9] = 9}})
            table.sort(t) table.insert(t, 1, 0) table.move(t, 1, 3, 2) table.remove(t, 1)
            return {table.concat(table.move(t, 9, 9, 4, t), " "), table.unpack(t, 3)}]]
        assert.same({ "0 1 2 9", 2, 9 }, ising.json.decode(run.stdout).result)
    end)

    it("holds Lua and C together to the memory limit", function()
        for _, code in ipairs {
            "local t = {} for i = 1, 1e9 do t[i] = {} end",
            "return #('x'):rep(1e8)",
            "ising.spins{L = 16384, T = 2, h = 0}",
            "ising.random():normal(1e7)",
        } do
            local run = restricted(code)
            assert.equal(1, run.status)
            contains(run.stderr, "memory")
        end
    end)

    it("matches patterns as Lua does", function()
        local slow, random = require("isinglass.shell.restricted.patterns").slow, ising.random(11)
        local pieces = {
            "a",
            "b",
            ".",
            "%d",
            "[ab]",
            "[^a]",
            "[]%]a]",
            "a*",
            "b+",
            ".-",
            "%a?",
            "(a+)",
            "(.-)",
            "()",
            "%b()",
            "%f[%w]",
            "%(",
            "(b)%1",
            "-",
            "$",
            "^",
            "((a)b?)",
        }
        local function drawn(from, most)
            local out = {}
            for i = 1, random:integer(most + 1) - 1 do
                out[i] = from[random:integer(#from)]
            end
            return table.concat(out)
        end
        local function all(gmatch, ...)
            local found = {}
            for first, second in gmatch(...) do
                found[#found + 1] = { first, second }
            end
            return found
        end
        for _ = 1, 1500 do
            local text, pattern = drawn({ "a", "b", "1", "(", ")", " ", "-" }, 8), drawn(pieces, 4)
            local at = random:integer(7) - 3
            local valid, expected = pcall(
                function()
                    return {
                        { text:find(pattern, at) },
                        { text:match(pattern, at) },
                        { text:gsub(pattern, "<%0%1>") },
                        { text:find(pattern, 1, true) },
                        all(string.gmatch, text, pattern),
                    }
                end
            )
            if valid and not pattern:find("%(.*%(b%)%%1") then
                assert.same(expected, {
                    { slow.find(text, pattern, at) },
                    { slow.match(text, pattern, at) },
                    { slow.gsub(text, pattern, "<%0%1>") },
                    { slow.find(text, pattern, 1, true) },
                    all(slow.gmatch, text, pattern),
                }, text .. " ~ " .. pattern)
            end
        end
    end)
end)
