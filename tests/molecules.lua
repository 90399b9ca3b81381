-- Synthetic localisations: molecules on a simulated membrane, each seen a random number of times.
local molecules = {}

molecules.SITE = 10 -- nm

-- Each molecule is seen a geometric number of times with the mean `repeats`, in successive frames
-- from a random one of the first 1000.
function molecules.sight(places, random, precision, repeats)
    local x, y, frame, count = {}, {}, {}, 0
    local draws, log_of_more = random:uniform(2 * #places.x), math.log(1 - 1 / repeats)
    for i, u in ipairs(places.x) do
        local v, first = places.y[i], 1000 * draws[2 * i] // 1
        for time = first, first + math.log(1 - draws[2 * i - 1]) // log_of_more do
            count = count + 1
            x[count], y[count], frame[count] = u, v, time
        end
    end
    local dx, dy = random:normal(count), random:normal(count)
    for i = 1, count do
        x[i], y[i] = x[i] + precision * dx[i], y[i] + precision * dy[i]
    end
    return { x = x, y = y, frame = frame, length_unit = "nm" }
end

-- `counts` has the molecules on each site. A precision of more than a site hides the lattice.
function molecules.localise(counts, random, precision, repeats)
    local x, y, total, site = {}, {}, 0, molecules.SITE
    for row, sites in ipairs(counts:rows()) do
        for column = 1, #sites do
            local count = sites[column]
            while count > 0 do
                total, count = total + 1, count - 1
                x[total], y[total] = (column - 0.5) * site, (row - 0.5) * site
            end
        end
    end
    return molecules.sight({ x = x, y = y }, random, precision, repeats)
end

-- Molecules with no correlations, in a square. `keep` gives the chance of keeping one at a place.
function molecules.scattered(random, count, side, keep)
    local x, y, draws = {}, {}, random:uniform(3 * count)
    for i = 1, count do
        local u, v = draws[3 * i], draws[3 * i - 1]
        if not keep or draws[3 * i - 2] < keep(u, v) then
            x[#x + 1], y[#y + 1] = side * u, side * v
        end
    end
    return { x = x, y = y }
end

-- With one site to a pixel and no blur, the virtual microscope's photons are Poisson molecules.
function molecules.on(membrane, side, on_each_site, seed, field)
    return ising
        .microscope(membrane, {
            size = side,
            pixel_size = molecules.SITE,
            field = field,
            sites = not field and 1 or nil,
            blur = field and 4 or 0, -- it spares a Gaussian field the shortest of its waves
            frames = 1,
            photons = on_each_site,
            camera_offset = 0,
            unevenness = 0,
            seed = seed,
        })
        :frame()
end

function molecules.write(path, points)
    ising.write_table(path, {
        { name = "x", unit = "nm", values = points.x },
        { name = "y", unit = "nm", values = points.y },
    })
    return path
end

return molecules
