-- The public library: the union of the files in api/. All other modules are private.
local runtime = require "isinglass.core.runtime"

require "isinglass.base.ledger" -- it must see the very first file that is written

-- Users' copies of the first release's `simulate` and `reproduce` commands require these.
for old, new in pairs { list = "base.list", ["figures.paper"] = "report.figures.paper" } do
    package.preload["isinglass." .. old] = function() return (require("isinglass." .. new)) end
end

local ising = {}
for _, topic in ipairs(runtime.embedded_names("lua/isinglass/api")) do
    for name, value in pairs(require("isinglass.api." .. topic)) do
        ising[name] = value
    end
end
return require("isinglass.base.arity").enforce(ising, "ising.")
