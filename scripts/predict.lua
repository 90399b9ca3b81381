-- Run a mapping forward: G(r) and xi, in nm, under given conditions.
local parser = ising.parser(
    "predict",
    "Predicts a membrane's correlations from a mapping, as in "
        .. "--T 32 --set Tc=31.7 --set xi0=1.4 --set M=0.3 --temperature-unit C."
)
parser:number("--T", "The temperature.")
parser:number("--x", "The composition, for a mapping that takes one.")
parser:assignments("--condition", "Any other condition.")
parser:assignments("--set", "A parameter of the mapping.")
-- Given twice, the last of these holds.
parser
    :text("--from", "Take the mapping, model, parameters and unit from a fit's JSON.", "FILE")
    :overwrite(true)
parser:mapping():overwrite(true)
parser:option("--temperature-unit", "C or K."):argname("UNIT")
parser:numbers("--r", "Distances, in nm."):default("10,20,50,100,200,500,1000")
parser:csv("r and G")
parser:plot("G(r)")
local options = parser:parse { ... }

local conditions = options.condition
conditions.T, conditions.x = options.T or conditions.T, options.x or conditions.x

local fit = options.from and ising.read_result(options.from) or { parameters = {}, units = {} }
if type(fit) ~= "table" or not (fit.parameters and fit.units) or #(fit.terms or {}) > 0 then
    parser:error("--from needs the result of `isinglass fit`, with no --term")
end
local mapping = ising.mapping(options.mapping or fit.mapping)
local unit = fit.units.temperature or options.temperature_unit
if not mapping.lattice_units then
    if fit.units.length and fit.units.length ~= "nm" then
        parser:error("--from needs a fit whose lengths are in nm")
    elseif not unit or fit.units.temperature and options.temperature_unit then
        parser:error("give either --from, whose unit then holds, or --temperature-unit C or K")
    end
end
for name, each in pairs(fit.parameters) do
    if mapping.parameters[name] or fit.corrections and name:find("^leading_") then
        options.set[name] = options.set[name] or each.value
    end
end

local membrane = mapping:at(conditions, options.set, {
    model = options.model or fit.model,
    terms = fit.corrections and { "leading" } or nil,
    temperature_unit = unit ~= "" and unit or nil,
})
local result = {
    conditions = conditions,
    parameters = options.set,
    mapping = mapping.name,
    xi = membrane.xi,
    point = membrane.point,
    r = options.r,
    G = membrane:G(options.r),
}
ising.report(("xi = %.5g nm   t = %.4g   M = %.4g"):format(membrane.xi, membrane.t, membrane.M))
parser:write_extras(
    { x = result.r, y = result.G, style = "line", x_label = "r [nm]", y_label = "G" },
    function()
        return { { name = "r", unit = "nm", values = result.r }, { name = "G", values = result.G } }
    end
)
return result
