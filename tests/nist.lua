-- The 27 nonlinear regression problems of NIST's Statistical Reference Datasets: their models,
-- and a reader for their files.
local exp, sin, cos, pi = math.exp, math.sin, math.cos, math.pi

local nist = {}

local function saturation(x, p) return p.b1 * (1 - exp(-p.b2 * x)) end
local function chwirut(x, p) return exp(-p.b1 * x) / (p.b2 + p.b3 * x) end
local function lanczos(x, p)
    return p.b1 * exp(-p.b2 * x) + p.b3 * exp(-p.b4 * x) + p.b5 * exp(-p.b6 * x)
end
local function gauss(x, p)
    return p.b1 * exp(-p.b2 * x)
        + p.b3 * exp(-((x - p.b4) / p.b5) ^ 2)
        + p.b6 * exp(-((x - p.b7) / p.b8) ^ 2)
end
local function cubic_ratio(x, p)
    return (p.b1 + x * (p.b2 + x * (p.b3 + x * p.b4))) / (1 + x * (p.b5 + x * (p.b6 + x * p.b7)))
end

nist.models = {
    Bennett5 = function(x, p) return p.b1 * (p.b2 + x) ^ (-1 / p.b3) end,
    BoxBOD = saturation,
    Misra1a = saturation,
    Chwirut1 = chwirut,
    Chwirut2 = chwirut,
    DanWood = function(x, p) return p.b1 * x ^ p.b2 end,
    ENSO = function(x, p)
        local turn = 2 * pi * x
        return p.b1
            + p.b2 * cos(turn / 12)
            + p.b3 * sin(turn / 12)
            + p.b5 * cos(turn / p.b4)
            + p.b6 * sin(turn / p.b4)
            + p.b8 * cos(turn / p.b7)
            + p.b9 * sin(turn / p.b7)
    end,
    Eckerle4 = function(x, p) return p.b1 / p.b2 * exp(-0.5 * ((x - p.b3) / p.b2) ^ 2) end,
    Gauss1 = gauss,
    Gauss2 = gauss,
    Gauss3 = gauss,
    Hahn1 = cubic_ratio,
    Thurber = cubic_ratio,
    Kirby2 = function(x, p) return (p.b1 + x * (p.b2 + x * p.b3)) / (1 + x * (p.b4 + x * p.b5)) end,
    Lanczos1 = lanczos,
    Lanczos2 = lanczos,
    Lanczos3 = lanczos,
    MGH09 = function(x, p) return p.b1 * x * (x + p.b2) / (x * (x + p.b3) + p.b4) end,
    MGH10 = function(x, p) return p.b1 * exp(p.b2 / (x + p.b3)) end,
    MGH17 = function(x, p) return p.b1 + p.b2 * exp(-x * p.b4) + p.b3 * exp(-x * p.b5) end,
    Misra1b = function(x, p) return p.b1 * (1 - (1 + p.b2 * x / 2) ^ -2) end,
    Misra1c = function(x, p) return p.b1 * (1 - (1 + 2 * p.b2 * x) ^ -0.5) end,
    Misra1d = function(x, p) return p.b1 * p.b2 * x / (1 + p.b2 * x) end,
    Nelson = function(x, p) return p.b1 - p.b2 * x[1] * exp(-p.b3 * x[2]) end,
    Rat42 = function(x, p) return p.b1 / (1 + exp(p.b2 - p.b3 * x)) end,
    Rat43 = function(x, p) return p.b1 / (1 + exp(p.b2 - p.b3 * x)) ^ (1 / p.b4) end,
    Roszman1 = function(x, p) return p.b1 - p.b2 * x - math.atan(p.b3 / (x - p.b4)) / pi end,
}

nist.names = require("isinglass.base.check").sorted_keys(nist.models)

function nist.read(folder, name)
    local problem = { starts = { {}, {} }, values = {}, errors = {}, x = {}, y = {} }
    local number = 0
    for line in io.lines(("%s/%s.dat"):format(folder, name)) do
        number = number + 1
        local key, rest = line:match("^%s*(b%d)%s*=(.*)")
        local cells = {}
        for cell in (rest or line):gmatch("%S+") do
            cells[#cells + 1] = tonumber(cell)
        end
        if key then
            problem.starts[1][key], problem.starts[2][key] = cells[1], cells[2]
            problem.values[key], problem.errors[key] = cells[3], cells[4]
        elseif number > 60 and #cells > 1 then
            table.insert(problem.y, name == "Nelson" and math.log(cells[1]) or cells[1])
            table.insert(problem.x, name == "Nelson" and { cells[2], cells[3] } or cells[2])
        end
    end
    return problem
end

function nist.fit(name, problem, start)
    return ising.fit {
        model = nist.models[name],
        x = problem.x,
        y = problem.y,
        parameters = problem.starts[start],
    }
end

-- The fewest correct digits among the parameters, and among their errors.
function nist.digits(problem, fit)
    local values, errors = 11, 11
    for key, value in pairs(problem.values) do
        local found = fit.parameters[key]
        values = math.min(values, -math.log(math.abs(found.value / value - 1), 10))
        errors = math.min(errors, -math.log(math.abs(found.error / problem.errors[key] - 1), 10))
    end
    return values, errors
end

return nist
