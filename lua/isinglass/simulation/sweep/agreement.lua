-- Each rank builds a sweep for itself, and the order of `pairs` alone can make them differ.
-- Before they share out its jobs, they compare the items and the variables that the job uses.
local check = require "isinglass.base.check"
local fingerprint = require "isinglass.simulation.sweep.fingerprint"
local list = require "isinglass.base.list"
local packing = require "isinglass.simulation.sweep.packing"
local runtime = require "isinglass.core.runtime"

local agreement = {}

-- By name, the checksum that jobs left in a variable that they changed, such as a memo. Ranks
-- that ran other jobs then differ in it, and rightly.
local left_by_jobs = {}

---@class isinglass.Declaration
---@field items string[] checksums
---@field variables table<string, string> checksums by name
---@field from_jobs table<string, boolean>

---For each of the first rank's items, the position of an equal one among another's.
---@param first string[]
---@param other string[]
---@param rank integer the other's
---@return integer[]
local function matching(first, other, rank)
    local function refuse(difference)
        check.fail(
            "the ranks built different lists of items (%s). Every rank runs the script, so the "
                .. "items must not depend on the order of `pairs`, the clock or the node",
            difference
        )
    end
    if #first ~= #other then
        refuse(("rank 0 has %d, and rank %d has %d"):format(#first, rank, #other))
    end
    local positions = {}
    for i = #other, 1, -1 do
        positions[other[i]] = positions[other[i]] or {}
        table.insert(positions[other[i]], i)
    end
    return list.map(
        first,
        function(checksum, i)
            return table.remove(positions[checksum] or {})
                or refuse(("item %d of rank 0 is not among those of rank %d"):format(i, rank))
        end
    )
end

---@param all isinglass.Declaration[]
---@return string? name of a variable that differs between ranks, though no job changed it
local function differing_variable(all)
    local names = { "function", table.unpack(check.sorted_keys(all[1].variables)) }
    return list.find(names, function(name)
        return list.find(
            all,
            function(each) return each.variables[name] ~= all[1].variables[name] end
        ) and not list.find(all, function(each) return each.from_jobs[name] end)
    end)
end

---Every rank comes to the same decision, since each sees all the declarations.
---@param ranks table
---@param items any[]
---@param fn function
---@return integer[]? order of this rank's items, as the first has them; nil if jobs can't be shared
---@return table<string, string> variables for `note_changes`
function agreement.reach(ranks, items, fn)
    local variables, from_jobs = fingerprint.of_values(fingerprint.variables(fn)), {}
    for name, checksum in pairs(variables) do
        from_jobs[name] = left_by_jobs[name] == checksum or nil
    end
    local own =
        { items = fingerprint.of_values(items), variables = variables, from_jobs = from_jobs }
    local all = list.map(
        ranks.exchange(packing.pack(own)),
        function(bytes) return (packing.unpack(bytes)) end
    )
    local orders = list.map(
        all,
        function(each, i) return matching(all[1].items, each.items, i - 1) end
    )
    local name = differing_variable(all)
    if name then
        runtime.warn(
            (
                "the job's %s differs between the ranks, so each rank runs every job itself. Sort "
                .. "what comes from `pairs`, and keep clocks and temporary names inside the job"
            ):format(name == "function" and name or "variable '" .. name .. "'")
        )
    end
    return not name and orders[ranks.rank + 1] or nil, variables
end

---@param fn function
---@param before table<string, string> the checksums of its variables before the sweep
function agreement.note_changes(fn, before)
    for name, checksum in pairs(fingerprint.of_values(fingerprint.variables(fn))) do
        left_by_jobs[name] = checksum ~= before[name] and checksum or left_by_jobs[name]
    end
end

return agreement
