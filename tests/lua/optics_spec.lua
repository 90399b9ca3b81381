-- The objective's transfer function, against sums over a pupil on a square grid.
local optics = require "isinglass.core.optics"
local list = require "isinglass.base.list"
local support = require "tests.support"

local function phase(lens, wavelength, p2)
    local path = (lens.defocus or 0)
            * math.sqrt(math.abs((lens.index or 1.333) ^ 2 - lens.na ^ 2 * p2))
        + (lens.aberration or 0) * lens.wavelength * math.sqrt(5) * (6 * p2 ^ 2 - 6 * p2 + 1)
    return 2 * math.pi * path / wavelength
end

-- The pupil's autocorrelation by the midpoint rule, on rows that end at the overlap's edge.
local function brute_force(lens, wavelength, k, steps)
    local half, sum = k * wavelength / (4 * math.pi * lens.na), 0
    local top = math.sqrt(math.max(1 - half ^ 2, 0))
    for row = 0.5, half < 1 and steps or 0 do
        local y = top * row / steps
        local width = math.sqrt(1 - y * y) - half
        for column = 0.5, steps do
            local x = width * column / steps
            sum = sum
                + width
                    * math.cos(
                        phase(lens, wavelength, (x + half) ^ 2 + y * y)
                            - phase(lens, wavelength, (x - half) ^ 2 + y * y)
                    )
        end
    end
    return 4 / math.pi * top * sum / steps ^ 2
end

describe("the transfer function", function()
    it("is the known one in focus, and nothing past the cutoff", function()
        local lens = { na = 1.2, wavelength = 520 }
        support.relative(optics.cutoff(lens), 4 * math.pi * 1.2 / 520, 1e-14)
        for u = 0, 1, 1 / 32 do
            local exact = 2 / math.pi * (math.acos(u) - u * math.sqrt(1 - u * u))
            support.within(optics.transfer(u * optics.cutoff(lens), lens), exact, 1e-8)
        end
        assert.same({ 0, 0 }, (optics.transfer({ 0.03, math.huge }, lens)))
    end)

    it("is the pupil's autocorrelation, with its sign", function()
        local least = 0
        for _, lens in ipairs {
            { na = 1, wavelength = 600, defocus = 120, aberration = 0.04 },
            { na = 1, wavelength = 600, defocus = -1400, aberration = 0.15 },
            { na = 1.49, index = 1.515, wavelength = 520, defocus = 300 },
            { na = 1.333, wavelength = 520, defocus = 200 },
            { na = 1, wavelength = 600, defocus = 1400 },
            { na = 0.7, index = 1, wavelength = 670, defocus = 8000 },
        } do
            for _, share in ipairs { 0.04, 0.25, 0.7 } do
                local k = share * optics.cutoff(lens)
                local value = optics.transfer(k, lens)
                support.within(value, brute_force(lens, lens.wavelength, k, 250), 1e-4)
                least = math.min(least, value)
            end
        end
        assert.is_true(least < -0.01)
    end)

    it("is, for a confocal, the convolution of excitation and detection", function()
        local function jinc(x)
            local sum = 0
            for i = 0.5, 40 do
                sum = sum
                    + math.sin(i * math.pi / 40) ^ 2 * math.cos(x * math.cos(i * math.pi / 40))
            end
            return sum / 20
        end
        for _, lens in ipairs {
            {
                na = 1.2,
                wavelength = 520,
                excitation = 488,
                pinhole = 1,
                defocus = 0,
                aberration = 0,
            },
            {
                na = 1.2,
                wavelength = 600,
                excitation = 480,
                pinhole = 2,
                defocus = 500,
                aberration = 0.05,
            },
        } do
            local plain = {
                na = lens.na,
                wavelength = lens.wavelength,
                defocus = lens.defocus,
                aberration = lens.aberration,
            }
            local lit = list.merge(plain, {
                wavelength = lens.excitation,
                aberration = lens.aberration * lens.wavelength / lens.excitation,
            })
            local function convolution(k)
                local sum, step = 0, optics.cutoff(plain) / 400
                for q = step / 2, 400 * step, step do
                    local distances = {}
                    for i = 0.5, 80 do
                        table.insert(
                            distances,
                            math.sqrt(k * k + q * q - 2 * k * q * math.cos(i * math.pi / 80))
                        )
                    end
                    sum = sum
                        + q
                            * step
                            * optics.transfer(q, plain)
                            * jinc(q * lens.pinhole * 0.60983 * lens.wavelength / lens.na)
                            * list.mean((optics.transfer(distances, lit)))
                end
                return sum
            end
            local whole = convolution(0)
            for _, k in ipairs { 0.002, 0.012, 0.03 } do
                local value, light = optics.transfer(k, list.merge(lens, { confocal = true }))
                support.within(value, convolution(k) / whole, 1e-4)
                support.relative(
                    light,
                    whole * (lens.pinhole * 0.60983 * lens.wavelength / lens.na) ^ 2 / 2,
                    1e-3
                )
            end
        end
    end)

    it("has no step where its quadrature changes", function()
        for _, confocal in ipairs { false, true } do
            local values = {}
            for i = 1, 600 do
                local lens = { na = 1, wavelength = 600, defocus = 5 * i, confocal = confocal }
                values[i] = optics.transfer(0.004, lens)
            end
            for i = 3, #values - 2 do
                local v = table.move(values, i - 2, i + 2, 1, {})
                support.within(v[1] - 4 * v[2] + 6 * v[3] - 4 * v[4] + v[5], 0, 1e-6, i)
            end
        end
    end)

    it("names what is wrong with an objective", function()
        for part, lens in pairs {
            ["NA of 1.4 is above the medium's refractive index, 1.333"] = { na = 1.4 },
            ["wavelength is in nm"] = { wavelength = 0.6 },
            ["too far out of focus"] = { defocus = 1e6 },
            ["Airy units"] = { confocal = true, pinhole = 50 },
            ["excitation's wavelength"] = { confocal = true, excitation = 700 },
            ["defocus"] = { defokus = 1 },
        } do
            support.fails(
                part,
                optics.transfer,
                { 0 },
                list.merge({ na = 1, wavelength = 600 }, lens)
            )
        end
    end)
end)
