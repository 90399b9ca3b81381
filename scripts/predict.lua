-- Run a mapping forward: G(r) and xi, in nm, under given conditions.
local parser = ising.parser(
    "predict",
    "Predicts a membrane's correlations from a mapping, as in --T 32,33,35 --set Tc=31.7 "
        .. "--set xi0=1.4 --set M=0.3. With --noise, `isinglass fit` can fit its CSV."
)
parser:scan(true)
parser:numbers("--r", "Distances, in nm."):default("10,20,50,100,200,500,1000")
parser:number("--noise", "Add synthetic replicates, whose noise is this share of the first G.")
parser:integer("--replicates", "How many under each condition (default: 20).")
parser:seed()
parser:csv("the conditions, r and G")
parser:plot("G(r)")
local options = parser:parse { ... }
if not options.noise and (options.replicates or options.seed) then
    parser:error("--replicates and --seed need --noise")
end

local scan, r = ising.scan(options.scan), options.r
if #scan * #r * (options.noise and options.replicates or 1) > 1000000 then
    parser:error("the lists make more than the limit of a million values")
end
local settings, seeds = scan:settings(), options.noise and ising.random(options.seed)
local series = {}
for i, each in ipairs(scan) do
    local membrane = each.membrane
    local noise = seeds
        and {
            noise = options.noise,
            replicates = options.replicates,
            seed = seeds:integer(math.maxinteger),
        }
    series[i] = {
        conditions = each.conditions,
        xi = membrane.xi,
        point = membrane.point,
        G = membrane:G(r),
        replicates = noise and ising.noisy_curves(membrane, r, noise),
    }
end

---One plain curve has the columns r and G alone.
---@return isinglass.OutputColumn[]
local function columns()
    local conditions, all = (#scan > 1 or options.noise) and scan:columns {} or {}, {}
    local function add(place, header, value)
        all[place] = all[place] or { name = header.name, unit = header.unit, values = {} }
        table.insert(all[place].values, value)
    end
    for i, each in ipairs(series) do
        for replicate, G in ipairs(each.replicates or { each.G }) do
            for j = 1, #r do
                for place, column in ipairs(conditions) do
                    add(place, column, column.values[i])
                end
                add(#conditions + 1, { name = "r", unit = "nm" }, r[j])
                add(#conditions + 2, { name = "G" }, G[j])
                if each.replicates then
                    add(#conditions + 3, { name = "replicate" }, replicate)
                end
            end
        end
    end
    return all
end

local result = {
    parameters = settings.parameters,
    mapping = settings.mapping,
    units = { temperature = settings.temperature_unit },
    r = r,
    series = series,
}
for key, value in pairs(#series == 1 and series[1] or {}) do
    result[key] = value
end
ising.report(scan:text { "xi [nm]", "t", "M" })
local curve = { x = r, y = result.G, style = "line", x_label = "r [nm]", y_label = "G" }
parser:write_extras(result.G and curve or result, columns)
return result
