-- Many independent runs: their seeds and their distribution.
local check = require "isinglass.base.check"
local core = require "isinglass.core.sim"
local listing = require "isinglass.simulation.listing"
local simulation = require "isinglass.simulation.runs"
local sweep = require "isinglass.simulation.sweep"
local list = require "isinglass.base.list"
local provenance = require "isinglass.base.provenance"
local random = require "isinglass.core.random"
local runtime = require "isinglass.core.runtime"

local batch = { summary = listing.summary, columns = listing.columns }

local MOST_RUNS = 100000
local SECONDS_BETWEEN_NEWS = 5

---A seed for one of several runs. It stays below 2^53, so that every JSON reader keeps it whole.
---@param seed integer
---@param number integer
---@return integer
function batch.seed(seed, number) return random.new(seed, number):integer(1 << 53) end

---One table of options for each side and each pair of a thermal and a magnetic value. A lone run
---keeps the seed.
---@param shared table the other options
---@param thermal {[1]: string, [2]: number[]} as in {"T", {2.3, 2.4}}
---@param magnetic {[1]: string, [2]: number[]}
---@param sides? integer[] (default: that of `shared`)
---@return table[]
function batch.grid(shared, thermal, magnetic, sides)
    shared = simulation.with_mask(list.merge(shared, { L = sides and sides[1] }))
    sides = sides or { shared.L or false }
    local count, seed = #sides * #thermal[2] * #magnetic[2], provenance.seed(shared.seed or 1)
    if count > MOST_RUNS then
        check.fail("%d states are too many: the limit is %d", count, MOST_RUNS)
    end
    local items = {}
    for _, side in ipairs(sides) do
        for _, first in ipairs(thermal[2]) do
            for _, second in ipairs(magnetic[2]) do
                local item = list.merge(shared, { [thermal[1]] = first, [magnetic[1]] = second })
                item.L = side or nil
                item.seed = count == 1 and seed or batch.seed(seed, #items + 1)
                items[#items + 1] = item
            end
        end
    end
    return items
end

---@param item table
---@return isinglass.SimulateOptions
local function run_options(item)
    local options = list.merge(item)
    options.series = nil
    return options
end

---Each run shows its own progress, so that of the batch is told between runs.
---@param options table
local function announce(options)
    local current, now = batch.current, runtime.clock()
    local number, count = current.numbers[options], current.count
    if number > 1 and now - current.told > SECONDS_BETWEEN_NEWS then
        local left = (now - current.start) * (count - number + 1) / (number - 1)
        runtime.report(
            ("run %d of %d, %s left in all"):format(
                number,
                count,
                left < 100 and ("%.0f s"):format(left) or ("%.0f min"):format(left / 60)
            )
        )
        current.told = now
    end
end

---@param options table for `ising.simulate`
---@return isinglass.Run|false run false once the user has interrupted
local function simulate(options)
    if runtime.interrupted() then
        return false
    end
    announce(options)
    local run = simulation.simulate(run_options(options))
    run.series = options.series and run.series or nil
    for i, spins in ipairs(run.snapshots or {}) do
        run.snapshots[i] = { rows = spins:rows() }
    end
    return run
end

---Simulates each item. Those that failed, or had not begun at an interrupt, give `false`.
---@param items table[] options for `ising.simulate`, and `series = true` to keep the time series
---@return (isinglass.Run|false)[] runs
---@return boolean partial
function batch.run(items)
    -- In the module's table, the clock stays out of the fingerprint of a cached job.
    local now = runtime.clock()
    batch.current = { numbers = {}, count = #items, start = now, told = now }
    for i, item in ipairs(items) do
        core.check_options(run_options(item)) -- now, and not after all the runs before it
        batch.current.numbers[item] = i
    end
    local runs, failures = sweep.run(items, simulate)
    if #failures == #items then
        check.fail("%s", failures[1].error)
    end
    local partial = false
    for _, run in ipairs(runs) do
        partial = partial or not run or run.partial
    end
    return runs, partial
end

return batch
