-- Synthetic localisations: molecules on a simulated membrane, each seen a random number of times.
local molecules = {}

molecules.SITE = 10 -- nm

-- `counts` has the molecules on each site. They are spread evenly within it.
function molecules.localise(counts, random, precision, repeats)
    local x, y = {}, {}
    for row, sites in ipairs(counts:rows()) do
        for column, count in ipairs(sites) do
            for _ = 1, count do
                local u = (column - random:uniform()) * molecules.SITE
                local v = (row - random:uniform()) * molecules.SITE
                repeat
                    x[#x + 1] = (u + precision * random:normal()) * 100 // 1 / 100
                    y[#y + 1] = (v + precision * random:normal()) * 100 // 1 / 100
                until random:uniform() < 1 / repeats
            end
        end
    end
    return { x = x, y = y, length_unit = "nm" }
end

-- With one site to a pixel and no blur, the virtual microscope's photons are Poisson molecules.
function molecules.on(membrane, side, on_each_site, seed)
    return ising
        .microscope(membrane, {
            size = side,
            pixel_size = molecules.SITE,
            sites = 1,
            blur = 0,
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
