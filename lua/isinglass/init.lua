-- The public library: the union of the files in api/. All other modules are private.
local runtime = require "isinglass.core.runtime"

local ising = {}
for _, topic in ipairs(runtime.embedded_names("lua/isinglass/api")) do
    for name, value in pairs(require("isinglass.api." .. topic)) do
        ising[name] = value
    end
end
return ising
