local core = require "isinglass.core.periodogram"
local runtime = require "isinglass.core.runtime"
local snapshots = require "tests.snapshots"

local CASE = { L = 48, T = { 2.45, 2.55, 2.7 }, frames = 24, steps = 6 }

local function read(rows, options)
    local data = require("isinglass.observables.input").table_of(rows, {})
    return ising.observable("spins").read(data, options or {}, ising.mapping("spins"))
end

-- Each value comes from `pick(frame, x, y)`.
local function remade(pick, width)
    local function store(frame)
        local rows = {}
        for y = 1, #frame do
            rows[y] = {}
            for x = 1, width or #frame do
                rows[y][x] = pick(frame, x, y)
            end
        end
        return rows
    end
    return snapshots.rows({ L = 48, T = { 2.45 }, frames = 24, steps = 6, store = store }, 1)
end

local function warnings_of(call)
    local warn, warnings = runtime.warn, {}
    runtime.warn = function(text) warnings[#warnings + 1] = text end
    local succeeded, message = pcall(call)
    runtime.warn = warn
    assert(succeeded, message)
    return table.concat(warnings, "\n")
end

local function as_is(frame, x, y) return frame[y][x] end

describe("a periodic spectrum", function()
    it("puts a wave's power in the ring of its wavenumber, for odd sides too", function()
        local rows, width, height = {}, 21, 34
        for y = 1, height do
            rows[y] = {}
            for x = 1, width do
                rows[y][x] = 3 + math.cos(2 * math.pi * (2 * x / width - 3 * y / height))
            end
        end
        local tool <close> = core.new(width, height)
        local rings = tool:set_rings(0, 1, 0, 1, 1)
        local k = 2 * math.pi * math.sqrt((2 / width) ^ 2 + (3 / height) ^ 2)
        local power, sum = tool:add(require("isinglass.core.tiff").frame(rows)), 0
        for i, ring in ipairs(rings) do
            sum = sum + power[i] * ring.modes
            assert.is_true(power[i] < 1e-20 or math.abs(ring.log_k - math.log(k)) < 0.15)
        end
        assert.near(width * height / 2, sum, 1e-9)
    end)
end)

describe("snapshots of spins", function()
    it("give the exact Tc and xi0", function()
        local found = ising.analyse(snapshots.rows(CASE, 1), { spins = true })
        local Tc, xi0 = found.parameters.Tc, found.parameters.xi0
        assert.near(snapshots.TC, Tc.value, 2.5 * Tc.error)
        assert.near(snapshots.TC / 4, xi0.value, 2.5 * xi0.error)
        assert.is_true(Tc.error < 0.05)
        assert.are_not.equal("rejected", found.verdict)
    end)

    it("are the same as 0 and 255", function()
        local plain = read(remade(as_is)).curves[1]
        local bytes = read(remade(function(frame, x, y) return (frame[y][x] + 1) * 127.5 end))
        assert.near(plain.conditions.M, bytes.curves[1].conditions.M, 1e-9)
        for i, y in ipairs(plain.y) do
            assert.near(y, bytes.curves[1].y[i], 1e-9)
        end
    end)

    it("show the cell of a lattice that is stored askew", function()
        local cell =
            read(remade(function(frame, x, y) return frame[y][(x + y) % 48 + 1] end)).details.cell
        assert.near(1, cell.shear, 0.1)
        assert.near(1, cell.height, 0.1)
        assert.equal("square", read(remade(as_is)).details.cell.name)
    end)

    it("count for less if they hardly change", function()
        local slow = { L = 48, T = { 2.45 }, frames = 24, update = "heat_bath", steps = 1 }
        assert.is_true(read(snapshots.rows(slow, 1)).details.snapshots[1].independent_frames < 4)
        assert.is_true(read(remade(as_is)).details.snapshots[1].independent_frames > 12)
    end)

    it("are told from crops and from micrographs", function()
        assert.matches("not periodic", warnings_of(function() read(remade(as_is, 30)) end))
        assert.equal("", warnings_of(function() read(remade(as_is)) end))
        local data = require("isinglass.observables.input").table_of(remade(as_is), {})
        assert.matches(
            "%-%-spins is needed",
            warnings_of(function() require("isinglass.observables.spins.survey").suggest(data) end)
        )
        assert.error_matches(function()
            read(remade(function(_, x) return x end))
        end, "more than 3 values")
    end)
end)
