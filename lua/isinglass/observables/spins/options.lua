-- `spins = true` chooses an observable and the mapping that goes with it.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"

---@param given table the options of an analysis
---@return table
return function(given)
    local options = list.merge(given)
    options.spins = nil
    if given.spins ~= nil and check.type(given.spins, "spins", "boolean") then
        if (given.observable or "spins") ~= "spins" then
            check.fail("--spins is itself an observable, so it cannot go with --observable")
        end
        options.observable = "spins"
    end
    options.mapping = options.mapping or options.observable == "spins" and "spins" or nil
    return options
end
