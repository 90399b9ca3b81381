-- FRET against probes placed on simulated lattices, and NMR against walkers on them.
local SIDE, ONE_SPACING = 256, ising.Tc / 4
local random, failures = ising.random(1), {}

local function compare(title, predicted, samples, allowed)
    local mean, squares = 0, 0
    for _, value in ipairs(samples) do
        mean = mean + value / #samples
    end
    for _, value in ipairs(samples) do
        squares = squares + (value - mean) ^ 2
    end
    local error = math.sqrt(squares / (#samples * (#samples - 1)))
    ising.report(
        ("%-58s %.5g, simulated %.5g ± %.2g (%+.1f%%)"):format(
            title,
            predicted,
            mean,
            error,
            100 * (predicted / mean - 1)
        )
    )
    failures[#failures + 1] = math.abs(predicted - mean) > 3 * error + allowed * mean and title
        or nil
end

-- A lattice, and the membrane that it stands for with one spacing as 1 nm.
local function lattice(T, h)
    local spins = ising.spins { L = SIDE, T = T, h = h, threads = 1 }
    spins:sweep(100)
    local mapping = ising.mapping {
        parameters = {},
        map = function() return { T = T, h = h, xi0 = ONE_SPACING } end,
    }
    return spins, mapping:at({}, {}, { model = ising.model("universal", { corrections = true }) })
end

-- Probes at a density proportional to `partition` on up spins, and to 1 on down ones.
local function place(rows, count, partition)
    local x, y, most = {}, {}, math.max(partition, 1)
    while #x < count do
        local u, v = SIDE * random:uniform(), SIDE * random:uniform()
        if random:uniform() * most < (rows[v // 1 + 1][u // 1 + 1] > 0 and partition or 1) then
            x[#x + 1], y[#y + 1] = u, v
        end
    end
    return x, y
end

local function mean_efficiency(rows, probes)
    local donor_x, donor_y = place(rows, 200, probes.donor_partition)
    local x, y = place(rows, probes.density * SIDE * SIDE, probes.acceptor_partition)
    local sum, half, R0, closest = 0, SIDE / 2, probes.R0 ^ 2, probes.closest ^ 2
    for i, u in ipairs(donor_x) do
        local v, rate = donor_y[i], 0
        for j = 1, #x do
            local dx, dy = (x[j] - u + half) % SIDE - half, (y[j] - v + half) % SIDE - half
            local square = dx * dx + dy * dy
            local ratio = R0 / square
            rate = square > closest and rate + ratio * ratio * ratio or rate
        end
        sum = sum + rate / (1 + rate)
    end
    return sum / #donor_x
end

-- The formula is first order in the acceptors' density, and the allowance grows with it.
for _, case in ipairs {
    { 0, 1, 1, 64 },
    { 0, 4, 4, 64 },
    { 0, 4, 0.25, 64 },
    { 5e-4, 4, 0.25, 64 },
    { 0, 4, 4, 256 },
    { 0, 4, 0.25, 256 },
} do
    local h, donor, acceptor, count = table.unpack(case)
    local spins, membrane = lattice(2.35, h)
    local probes = {
        R0 = 6,
        closest = 2,
        density = count / SIDE ^ 2,
        donor_partition = donor,
        acceptor_partition = acceptor,
    }
    local samples = {}
    for i = 1, 64000 // count do
        spins:sweep(4)
        samples[i] = mean_efficiency(spins:rows(), probes)
    end
    compare(
        ("FRET, M = %.2f, partitions %g and %g, %.2f within R0:"):format(
            membrane.M,
            donor,
            acceptor,
            probes.density * math.pi * 36
        ),
        ising.fret(membrane, probes),
        samples,
        donor == 1 and 0 or count / 6400
    )
end

-- A walker's phase is the sum of the spins that it meets, and 1/T2 is half the growth of its
-- square. With one step in each second, D = 1/4 nm²/s.
local function phase_growth(bytes, mean, steps)
    local x, y, phase, byte = random:integer(SIDE) - 1, random:integer(SIDE) - 1, 0, string.byte
    for _ = 1, steps // 30 do
        local bits = random:integer(1 << 60) - 1
        for _ = 1, 30 do
            local sign = (bits & 2) - 1
            if bits & 1 == 0 then
                x = (x + sign) & (SIDE - 1)
            else
                y = (y + sign) & (SIDE - 1)
            end
            bits = bits >> 2
            phase = phase + (byte(bytes, y * SIDE + x + 1) == 1 and 1 or -1)
        end
    end
    return (phase - mean * (steps // 30 * 30)) ^ 2
end

local MOTION = { shift = 1e-6 / math.pi, diffusion = 0.25e-6, size = SIDE }

-- Every fluctuation relaxes at one rate if the lattice is replaced by a new one at random times.
for _, h in ipairs { 0, 5e-4 } do
    local spins, membrane = lattice(2.4, h)
    local lifetime, samples = 3000, {}
    for i = 1, 300 do
        spins:sweep(4)
        local bytes, mean, squares = spins:bytes(), spins:magnetization(), 0
        for _ = 1, 60 do
            local steps = 30 * math.floor(-lifetime * math.log(1 - random:uniform()) / 30 + 0.5)
            squares = squares + phase_growth(bytes, mean, steps)
        end
        samples[i] = squares / (2 * 60 * lifetime)
    end
    MOTION.relaxation = 1 / lifetime
    compare(
        ("NMR, M = %.2f, relaxing:"):format(membrane.M),
        ising.nmr(membrane, MOTION).rate * 1e12,
        samples,
        0.02
    )
end

-- On a frozen lattice, only the sample's size cuts the integral off.
SIDE = 64
local spins, membrane = lattice(2.6, 0)
local samples, steps = {}, 30000
for i = 1, 2000 do
    spins:sweep(4)
    samples[i] = phase_growth(spins:bytes(), spins:magnetization(), steps) / (2 * steps)
end
MOTION.relaxation, MOTION.size = 0, SIDE
compare("NMR, M = 0.00, frozen:", ising.nmr(membrane, MOTION).rate * 1e12, samples, 0.02)

assert(#failures == 0, "too far off: " .. table.concat(failures, " "))
