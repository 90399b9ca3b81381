-- Set the lattice, universal and paper models side by side at one state.
local parser = ising.parser("compare", "Sets the three models side by side at one state.")
parser:state()
parser:flag("--corrections", "Apply the square lattice's analytic corrections to scaling.")
parser:number("--tolerance", "The lattice model's absolute error in M, C and G.")
parser:numbers("--r", "Whole distances (default: powers of 2 up to five correlation lengths).")
parser:csv("each model's C and G")
parser:plot("each model's G, and its deviation")
local options = parser:parse { ... }
for _, r in ipairs(options.r or {}) do
    if r < 1 or r % 1 ~= 0 then
        parser:error(("--r needs whole numbers from 1, which all models have, not %g"):format(r))
    end
end

-- A model that has no answer here, like the lattice at the critical point, is left out.
local names, points, unavailable = {}, {}, nil
for _, name in ipairs { "lattice", "universal", "paper" } do
    local model = ising.model(
        name,
        name == "lattice" and { tolerance = options.tolerance }
            or { corrections = options.corrections }
    )
    local solved, point = pcall(model.at, model, options.state)
    if solved then
        names[#names + 1], points[name] = name, point
    elseif point:find("cannot converge") or point:find("corrections") or point:find("infinite") then
        unavailable = unavailable or {}
        unavailable[name] = point
        ising.warn(point)
    else
        error(point, 0)
    end
end
local reference = points[names[1] or error("no model has an answer at this state", 0)]

local r = options.r or { 1 }
while not options.r and #r < 12 and 2 * r[#r] <= math.max(5 * reference.xi, 4) do
    r[#r + 1] = 2 * r[#r]
end

local models = {}
for _, name in ipairs(names) do
    local model = { point = points[name], C = points[name]:C(r), G = points[name]:G(r) }
    if name ~= names[1] then
        model.C_deviation, model.G_deviation = {}, {}
        for i = 1, #r do
            model.C_deviation[i] = model.C[i] / models[names[1]].C[i] - 1
            model.G_deviation[i] = model.G[i] / models[names[1]].G[i] - 1
        end
    end
    models[name] = model
end

---Reports one line: the reference's value, then each other model's with its deviation.
---@param label string
---@param value_of fun(model: table): number
local function report_line(label, value_of)
    local base = value_of(models[names[1]])
    local line = ("%-18s %14.8g"):format(label, base)
    for i = 2, #names do
        local value = value_of(models[names[i]])
        local percent = 100 * (value / base - 1)
        line = line
            .. (" %14.8g %10s"):format(
                value,
                math.abs(percent) < math.huge and ("%+.3g%%"):format(percent) or ""
            )
    end
    ising.report(line)
end

ising.report(
    ("%-18s %14s %14s %25s"):format(
        ("T = %.7g"):format(reference.T),
        names[1],
        names[2] or "",
        names[3] or ""
    )
)
for _, key in ipairs { "h", "M", "chi", "xi", "xi_second_moment" } do
    report_line(key, function(model) return model.point[key] end)
end
for _, key in ipairs { "C", "G" } do
    for i = 1, math.min(#r, 40) do
        report_line(("%s(%g)"):format(key, r[i]), function(model) return model[key][i] end)
    end
end

local result = {
    r = r,
    reference = names[1],
    corrections = options.corrections or false,
    models = models,
    unavailable = unavailable,
}
parser:write_extras(result, function()
    local columns = { { name = "r", values = r } }
    for _, name in ipairs(names) do
        columns[#columns + 1] = { name = "C " .. name, values = models[name].C }
        columns[#columns + 1] = { name = "G " .. name, values = models[name].G }
    end
    return columns
end)
return result
