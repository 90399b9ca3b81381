-- Give C(r), G(r) and S(k) at one state, or at each of several.
local parser = ising.parser("correlation", "Gives the correlation function at one or more states.")
parser:states()
parser:choice("--model", "The model.", { "universal", "lattice", "paper" }):default("universal")
parser:flag("--corrections", "Apply the square lattice's analytic corrections to scaling.")
parser:number("--tolerance", "The lattice model's absolute error in M, C and G.")
parser:numbers("--r", "Distances, in lattice spacings."):default("1,2,4,8,16,32,64")
parser:numbers("--k", "Wavenumbers for S(k), in radians for each lattice spacing.")
parser:flag("--thermodynamics", "Also give the free energy, energy, entropy and specific heat.")
parser:flag("--masses", "Also give the stable particles.")
parser:csv("r, C and G, and k and S")
parser:plot("G(r), S(k) and the states")
local options = parser:parse { ... }
if options.tolerance and options.model ~= "lattice" then
    parser:error("--tolerance goes with --model lattice")
elseif options.model == "paper" and (options.thermodynamics or options.masses) then
    parser:error("--thermodynamics and --masses go with --model universal or lattice")
end

local MOST_VALUES, MOST_LINES = 1e7, 40
local THERMODYNAMICS = { "free_energy", "energy", "entropy", "specific_heat" }
local PARTICLES = { "masses", "mass_errors", "weights", "weight_errors", "semiclassical" }
local r, k = options.r, options.k or {}
if #options.states * (#r + #k) > MOST_VALUES then
    parser:error(("the lists make more than the limit of %d values"):format(MOST_VALUES))
end
local model =
    ising.model(options.model, { corrections = options.corrections, tolerance = options.tolerance })

---@param state isinglass.State
---@return table
local function evaluate(state)
    local point = model:at(state)
    local found = { point = point, C = point:C(r), G = point:G(r), S = options.k and point:S(k) }
    if options.thermodynamics then
        found.thermodynamics = {}
        for _, name in ipairs(THERMODYNAMICS) do
            found.thermodynamics[name] = { value = point[name], error = point[name .. "_error"] }
        end
    end
    if options.masses then
        found.particles = {}
        for _, name in ipairs(PARTICLES) do
            found.particles[name] = point[name]
        end
    end
    return found
end

---@param headings string[]
---@param ... number[] the columns
local function report_columns(headings, ...)
    local lists, more = { ... }, #headings - 1
    ising.report(("%10s" .. (" %14s"):rep(more)):format(table.unpack(headings)))
    for i = 1, math.min(#lists[1], MOST_LINES) do
        local line = ("%10g"):format(lists[1][i])
        for j = 2, #lists do
            line = line .. (" %14.8g"):format(lists[j][i])
        end
        ising.report(line)
    end
end

---@param found table
local function report(found)
    local point, particles = found.point, found.particles
    local heading = "T = %.7g   h = %.7g   M = %.7g   chi = %.6g   xi = %.6g"
    ising.report(heading:format(point.T, point.h, point.M, point.chi, point.xi))
    report_columns({ "r", "C", "G" }, r, found.C, found.G)
    if found.S then
        report_columns({ "k", "S" }, k, found.S)
    end
    for _, name in ipairs(found.thermodynamics and THERMODYNAMICS or {}) do
        local each = found.thermodynamics[name]
        local note = options.model == "universal" and " (singular part)" or ""
        ising.report(("%s = %.8g ± %.1g%s"):format(name, each.value, each.error, note))
    end
    if particles then
        local headings = { "mass", "error", "weight", "error" }
        report_columns(
            headings,
            particles.masses,
            particles.mass_errors,
            particles.weights,
            particles.weight_errors
        )
    end
end

local states = {}
for i, state in ipairs(options.states) do
    states[i] = evaluate(state)
    if i <= MOST_LINES then
        report(states[i])
    end
end
if #states > MOST_LINES then
    ising.report(("The JSON has %d more states."):format(#states - MOST_LINES))
end
local result = #states == 1 and states[1] or { states = states }
result.model, result.r, result.k = model, r, options.k

-- Each state has as many rows as the longer of r and k, and the shorter leaves empty cells.
parser:write_extras(result, function()
    local names = #states == 1 and { "r", "C", "G" } or { "T", "h", "M", "r", "C", "G" }
    table.move({ "k", "S" }, 1, options.k and 2 or 0, #names + 1, names)
    local columns = {}
    for i, name in ipairs(names) do
        local values = {}
        for _, found in ipairs(states) do
            local list = found[name] or result[name]
            for row = 1, math.max(#r, #k) do
                values[#values + 1] = list and (list[row] or "") or found.point[name]
            end
        end
        columns[i] = { name = name, values = values }
    end
    return columns
end)
return result
