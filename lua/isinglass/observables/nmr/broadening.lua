-- The broadening of an NMR line, as a lipid diffuses through a fluctuating composition.
local check = require "isinglass.base.check"
local provenance = require "isinglass.base.provenance"

local nmr = {}

nmr.OPTIONS = { "shift", "diffusion", "size", "relaxation", "collective_diffusion" }

-- With this lower limit, the integral of 1/k² equals its sum over a periodic square's modes.
local LOWEST_MODE = 0.66271
local HIGHEST_K, LOG_STEP = 100, 0.15
local NM2_IN_UM2 = 1e6

---@param parser isinglass.Parser
function nmr.add_flags(parser)
    parser:number(
        "--shift",
        "NMR: the frequency where the spin is up, less that where it is down, in Hz."
    )
    parser:number("--diffusion", "NMR: the lipid's diffusion constant, in µm²/s.")
    parser:number("--size", "NMR: the root of one membrane's area, in nm.")
    parser:number(
        "--relaxation",
        "NMR: the rate at which all fluctuations relax, in 1/s (default: 0)."
    )
    parser:number(
        "--collective-diffusion",
        "NMR: adds this times k² to it, in µm²/s (default: 0)."
    )
end

---@param value any
---@param name string
---@return number
local function not_negative(value, name)
    return check.number(value, name) >= 0 and value or check.fail("%s must not be negative", name)
end

---Prepares the integral for one experiment.
---@param options isinglass.NmrOptions
---@return fun(sample: isinglass.Sample, law?: isinglass.Rates): number, number
---gives 1/T2, and the correlation time; a law's rates add to those of the options
function nmr.predictor(options)
    local coupling = (math.pi * check.number(options.shift, "shift")) ^ 2
    local diffusion = NM2_IN_UM2
        * (
            check.positive(options.diffusion, "diffusion")
            + not_negative(options.collective_diffusion or 0, "collective_diffusion")
        )
    if check.positive(options.size, "size") < 1 or options.size > 1e9 then
        check.fail("size is in nm, and cannot be %g", options.size)
    end
    local relaxation = type(options.relaxation) == "function" and options.relaxation
    local constant = not relaxation and not_negative(options.relaxation or 0, "relaxation")

    provenance.method("nmr")

    -- Simpson's rule in ln k.
    local least = 2 * math.pi * LOWEST_MODE / options.size
    local steps = 2 * math.ceil(math.log(HIGHEST_K / least) / (2 * LOG_STEP))
    local step, k, weights = math.log(HIGHEST_K / least) / steps, {}, {}
    for i = 0, steps do
        k[i + 1] = least * math.exp(i * step)
        weights[i + 1] = (i % steps == 0 and 1 or 2 + i % 2 * 2)
            * step
            / 3
            * k[i + 1] ^ 2
            / (2 * math.pi)
    end
    return function(sample, law)
        local S, rates, sum, slow = sample:S(k), law and law(sample, k), 0, 0
        for i = 1, #k do
            local rate = diffusion * k[i] * k[i]
                + (rates and rates[i] or 0)
                + (constant or not_negative(relaxation(k[i], sample), "the rate of relaxation"))
            local term = weights[i] * S[i] / rate
            sum, slow = sum + term, slow + term / rate
        end
        return coupling * sum, sum ~= 0 and slow / sum or 0
    end
end

---The warning for a line that is not motionally narrowed, if it is not.
---@param rate number
---@param time number
---@return string?
function nmr.trouble(rate, time)
    return rate * time > 0.3
            and (
                "the fluctuations last %.2g s, which is not short beside "
                .. "T2 = %.2g s: the line is not motionally narrowed, and 1/T2 is overestimated"
            ):format(time, 1 / rate)
        or nil
end

return nmr
