-- The models of the correlation function, with their use recorded.
local core = require "isinglass.core.model"
local provenance = require "isinglass.base.provenance"

local model = {}

---@param name? string
---@param options? isinglass.ModelOptions
---@return isinglass.Model
function model.new(name, options)
    local made = core.new(name == nil and "universal" or name, options)
    provenance.method(made.name)
    return made
end

---@param given? string|isinglass.Model
---@param options? isinglass.ModelOptions for one that is given by name
---@return isinglass.Model
function model.of(given, options)
    return type(given) == "userdata" and given or model.new(given, options)
end

return model
