-- A fit of many data sets at once, in which a parameter is shared or belongs to a few of them.
local Problem = require "isinglass.fit.problem"
local check = require "isinglass.base.check"
local core = require "isinglass.core.joint"
local list = require "isinglass.base.list"
local parameters = require "isinglass.fit.parameters"
local sloppiness = require "isinglass.fit.sloppiness"

---Data with their noise, which several fits may share.
---@class isinglass.Observed
---@field y number[]
---@field sigma number[]
---@field redundancy number how many of its points are worth one independent one
---@field noise userdata

---@class isinglass.JointSet
---@field observed isinglass.Observed
---@field predict fun(p: table<string, number>, changed?: string): number[]? nil if undefined.
---`changed` names the one value of `p` that differs from the last call without it
---@field trespass? fun(p: table<string, number>): number a residual with no noise, for a soft wall

---A parameter that only some sets have. They know it by `alias`.
---@alias isinglass.Owner {alias: string, sets: integer[]}

---@class isinglass.Solution
---@field problem isinglass.Joint
---@field x number[]
---@field chi2 number
---@field failure? string why it did not converge

---@class isinglass.Joint
---@field free isinglass.FreeParameter[] those of each block in turn, and then the shared
---@field names string[]
---@field position table<string, integer>
---@field fixed table<string, number>
---@field units table<string, string>
---@field start number[]
---@field points integer
---@field priors integer
local Joint = {}
Joint.__index = Joint

local NOISELESS = 1e-20

---@param set table with x, and y or replicates and their noise as `ising.fit` takes them
---@param number integer tells its random numbers from those of other sets
---@return isinglass.Observed
function Joint.observe(set, number)
    local observed = Problem.read_noise(set)
    observed.noise, observed.redundancy = core.noise(observed, number)
    return observed
end

---Sets that share a parameter of their own are in one block. Block 1 has no set, but the priors
---of the shared parameters.
---@param count integer of sets
---@param owners isinglass.Owner[]
---@return integer[] blocks of each set
---@return integer count of blocks
local function find_blocks(count, owners)
    local linked, blocks, total = {}, {}, 1
    local function root(s)
        while linked[s] do
            s = linked[s]
        end
        return s
    end
    for _, owner in ipairs(owners) do
        for _, s in ipairs(owner.sets) do
            local a, b = root(s), root(owner.sets[1])
            linked[math.max(a, b)] = a ~= b and math.min(a, b) or nil
        end
    end
    for s = 1, count do
        total = linked[s] and total or total + 1
        blocks[s] = linked[s] and blocks[root(s)] or total
    end
    return blocks, total
end

---Orders the free parameters by block.
---@param self isinglass.Joint
---@param free isinglass.FreeParameter[]
local function arrange(self, free)
    local owners = self.owners
    local block_of, blocks =
        find_blocks(#self.sets, list.map(free, function(each) return owners[each.name] end))
    self.block_of, self.rows, self.shared, self.free = block_of, {}, {}, {}
    for b = 1, blocks do
        self.rows[b] = {}
    end
    for _, each in ipairs(free) do
        each.block = owners[each.name] and self.block_of[owners[each.name].sets[1]]
        table.insert(each.block and self.rows[each.block] or self.shared, each)
    end
    for b, own in ipairs(self.rows) do
        table.move(own, 1, #own, #self.free + 1, self.free)
        self.rows[b] = list.join(own, self.shared)
    end
    self.free, self.position = list.join(self.free, self.shared), {}
    for j, each in ipairs(self.free) do
        self.position[each.name], each.position = j, j
    end
end

---Each set sees the shared values, and its own under their aliases.
---@param self isinglass.Joint
---@param values table<string, number>
---@return table<string, number>[]
function Joint:views(values)
    local views, inherit = {}, { __index = values }
    for name, owner in pairs(self.owners) do
        for _, s in ipairs(owner.sets) do
            views[s] = views[s] or setmetatable({}, inherit)
            views[s][owner.alias] = values[name]
        end
    end
    return list.map(self.sets, function(_, s) return views[s] or values end)
end

---@param each isinglass.FreeParameter
---@param s integer
---@return boolean
function Joint:touches(each, s)
    local owner = self.owners[each.name]
    return not owner or list.find(owner.sets, function(other) return other == s end) ~= nil
end

---A prior has the same noise in every fit that has it.
---@param name string
---@return integer
local function stream_of(name)
    local hash = 0
    for i = 1, #name do
        hash = (hash * 131 + name:byte(i)) % 1000000007
    end
    return (1 << 30) + hash
end

---The sets as C takes them, with one more for each wall and prior. Where correlated points are
---weighed as if they were independent, a prior gets as much too much weight, or the data would
---swamp it.
---@param self isinglass.Joint
---@param values table<string, number>
---@param views table<string, number>[]
---@return table[]
local function terms_of(self, values, views)
    local terms, redundancy = {}, 0
    for s, set in ipairs(self.sets) do
        local block, count = self.block_of[s], #set.observed.y
        self.points, redundancy = self.points + count, redundancy + count * set.observed.redundancy
        terms[#terms + 1] = {
            key = s,
            count = count,
            noise = set.observed.noise,
            block = block,
            predict = set.predict,
            p = views[s],
            columns = list.map(
                self.rows[block],
                function(each, column) return self:touches(each, s) and column or nil end
            ),
        }
        terms[#terms + 1] = set.trespass
            and list.merge(terms[#terms], {
                key = -s,
                count = 1,
                noise = core.noise(
                    { count = 1, y = { 0 }, sigma = { math.sqrt(NOISELESS) } },
                    0,
                    NOISELESS
                ),
                predict = function(p) return { self.unwalled and 0 or set.trespass(p) } end,
            })
    end
    for _, each in ipairs(self.free) do
        if each.prior_sigma then
            self.priors = self.priors + 1
            local block, name = each.block or 1, each.name
            local _, column = list.find(self.rows[block], function(other) return other == each end)
            local set = { count = 1, y = { each.prior_mean }, sigma = { each.prior_sigma } }
            terms[#terms + 1] = {
                key = name,
                count = 1,
                noise = core.noise(set, stream_of(name), redundancy / self.points),
                block = block,
                columns = { column },
                p = values,
                predict = function(p)
                    local value = p[name]
                    return { each.prior_on_log and math.log(value) or value }
                end,
            }
        end
    end
    for order, term in ipairs(terms) do
        term.order = order
    end
    table.sort(
        terms,
        function(a, b) return a.block < b.block or a.block == b.block and a.order < b.order end
    )
    return terms
end

---@param self isinglass.Joint
---@param paired? boolean
---@return userdata
local function connect(self, paired)
    local values, free, to_value = self:values(self.start), self.free, parameters.to_value
    local views, owners = self:views(values), self.owners
    local terms = terms_of(self, values, views)
    local function move(x)
        for j = 1, #free do
            local each = free[j]
            local value, owner = to_value(each, x[j]), owners[each.name]
            values[each.name] = value
            for i = 1, owner and #owner.sets or 0 do
                views[owner.sets[i]][owner.alias] = value
            end
        end
    end
    local function predict(t, j, x)
        local term, each = terms[t], free[j]
        local p = term.p
        if not each then
            return term.predict(p)
        end
        local owner = p ~= values and owners[each.name]
        local holder, key = owner and p or values, owner and owner.alias or each.name
        local before = holder[key]
        holder[key] = to_value(each, x)
        local predicted = term.predict(p, key)
        holder[key] = before
        return predicted
    end
    return core.new {
        blocks = list.map(self.rows, function(row) return #row - #self.shared end),
        shared = #self.shared,
        sets = terms,
        lower = self.lower,
        upper = self.upper,
        size = list.map(free, function(each) return sloppiness.scale(each, each.x) end),
        paired = paired,
        move = move,
        predict = predict,
    }
end

---@param sets isinglass.JointSet[]
---@param declared table<string, isinglass.ParameterOptions>
---@param owners table<string, isinglass.Owner>
---@param paired? boolean replicate k of every set is the same specimen
---@return isinglass.Joint
function Joint.new(sets, declared, owners, paired)
    local self = setmetatable({ sets = sets, owners = owners, points = 0, priors = 0 }, Joint)
    local free
    free, self.fixed, self.units = parameters.read(declared)
    arrange(self, free)
    for key, field in pairs { names = "name", lower = "lower", upper = "upper", start = "x" } do
        self[key] = list.map(self.free, function(each) return each[field] end)
    end
    self.values_metatable = parameters.strict(check.sorted_keys(declared))
    self.core = connect(self, paired)
    return self
end

Joint.values, Joint.clamp, Joint.coordinates = Problem.values, Problem.clamp, Problem.coordinates

---@param x number[]
---@return integer[] positions of the parameters that are at a bound
function Joint:at_bounds(x)
    local lower, upper = self.lower, self.upper
    return list.map(x, function(at, j) return (at == lower[j] or at == upper[j]) and j or nil end)
end

---Repeats of the experiment, linearised at x. A wall has no noise, so it is left out of them.
---@param x number[]
---@param ... any as core.joint takes them
---@return userdata
function Joint:simulate(x, ...)
    self.unwalled = true
    local _ <close> = setmetatable({}, { __close = function() self.unwalled = nil end })
    return self.core:simulate(x, ...)
end

---@param x number[]
---@return number chi2 NaN where the model is undefined
function Joint:chi2(x) return (self.core:evaluate(x)) end

---@param x number[]
---@return number chi2
---@return number[] residuals weighted, in no stated order
function Joint:residuals(x) return self.core:evaluate(x, true) end

---@param x number[]
---@return table<integer|string, number[]> residuals of each set by its number, and prior by its
---name
function Joint:residuals_by_set(x)
    local _, residuals = self:residuals(x)
    local found, row = {}, 0
    for _, term in ipairs(self.core.sets) do
        found[term.key], row =
            table.move(residuals, row + 1, row + term.count, 1, {}), row + term.count
    end
    return found
end

---The residuals that a solution would leave, were another model of the same data exactly true.
---@param x number[]
---@param truth isinglass.Solution
---@return number[]
function Joint:misfit(x, truth)
    local own, other, misfit = self:residuals_by_set(x), truth.problem:residuals_by_set(truth.x), {}
    for _, term in ipairs(self.core.sets) do
        for i, residual in ipairs(own[term.key]) do
            misfit[#misfit + 1] = other[term.key] and residual - other[term.key][i] or 0
        end
    end
    return misfit
end

---Goes downhill from a start. Gives nothing where the model is undefined there.
---@param x number[]
---@param tolerance number the gain in chi2 that is not worth a step
---@param options? {held?: integer[], iterations?: integer, hasty?: boolean, stale?: integer[]}
---`stale` lists those held, and those whose last derivatives will do
---@return isinglass.Solution?
function Joint:solve(x, tolerance, options)
    options = options or {}
    local best, chi2, failure = self.core:descend(
        x,
        options.held,
        tolerance,
        options.iterations or 300,
        options.hasty,
        options.stale
    )
    return chi2 == chi2 and { problem = self, x = best, chi2 = chi2, failure = failure } or nil
end

return Joint
