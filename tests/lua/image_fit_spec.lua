local support = require "tests.support"
local within, relative, fails, contains =
    support.within, support.relative, support.fails, support.contains

local function listing(rows)
    return support.file("images.csv", "file,T [°C]\n" .. table.concat(rows, "\n"))
end

describe("the virtual microscope", function()
    local membrane = ising
        .mapping()
        :at({ T = 302 }, { Tc = 300, xi0 = 1, M = 0.3, amplitude = 0.2 })

    it("shows the membrane's own G(r), on whatever lattice", function()
        for _, sites in ipairs { 2, 4 } do
            local image = ising.microscope(membrane, {
                size = 96,
                frames = 120,
                pixel_size = 40,
                blur = 0,
                photons = 1e5,
                unevenness = 0,
                sites = sites,
                seed = sites,
            })
            local found =
                ising.measure_image(image, { camera_offset = 100, flatten = 0, spectrum = false })
            local G, r = found.correlation.G, found.correlation.r
            -- The difference does not depend on the frame's mean, which is removed.
            relative(G[2] - G[6], membrane:G(r[2]) - membrane:G(r[6]), 0.05)
        end
    end)

    it("follows its seed", function()
        local function mean(seed)
            return ising.microscope(membrane, { size = 16, frames = 1, seed = seed }):frame():mean()
        end
        assert.equal(mean(5), mean(5))
        assert.not_equal(mean(5), mean(6))
    end)

    it("correlates frames by local sweeps", function()
        local image = ising.microscope(membrane, { size = 32, frames = 30, local_sweeps = 3 })
        assert.is_true(ising.measure_image(image, { camera_offset = 100 }).independent_frames < 6)
    end)

    it("refuses what it cannot show", function()
        fails(
            "two phases",
            ising.microscope,
            ising.mapping():at({ T = 299 }, { Tc = 300, xi0 = 1, M = 0 }),
            { size = 16 }
        )
        fails("needs a membrane", ising.microscope, {})
        fails("from 8 to 2048", ising.microscope, membrane, { size = 1e9 })
        fails("photons must be", ising.microscope, membrane, { photons = -1 })
        fails("too short", ising.microscope, membrane, { pixel_size = 1000, sites = 2 })
    end)
end)

describe("the fit of images", function()
    local folder, found = support.folder(), nil
    local OPTIONS =
        { camera_offset = 100, circle = { 24, 24, 24 }, fix = { M = 0 }, verdict = false }

    lazy_setup(function()
        support.result {
            "microscope",
            folder,
            "--T",
            "25.6,26.2,27.5",
            "--set",
            "Tc=25",
            "--set",
            "xi0=1.5",
            "--set",
            "M=0",
            "--set",
            "amplitude=0.25",
            "--size",
            "48",
            "--frames",
            "16",
            "--pixel-size",
            "110",
            "--blur",
            "90",
        }
        found = ising.analyse(folder .. "/images.csv", OPTIONS)
    end)

    it("recovers the virtual microscope's membrane and blur", function()
        for name, truth in pairs { Tc = 25, xi0 = 1.5, blur = 90, amplitude = 0.25 } do
            local each = found.parameters[name]
            within(each.value, truth, 3 * each.error, name)
            assert.is_true(each.error < (name == "Tc" and 0.3 or 0.2 * truth), name)
        end
        assert.is_true(found.p_value > 0.01)
    end)

    it("gives the same from the CSV and the JSON of `isinglass measure`", function()
        local csv, json = support.file("measured.csv"), support.file("measured.json")
        support.result {
            "measure",
            folder .. "/images.csv",
            "--camera-offset",
            "100",
            "--circle",
            "24,24,24",
            "--csv",
            csv,
            "-o",
            json,
        }
        for _, path in ipairs { csv, json } do
            assert.same(
                found.parameters,
                ising.analyse(path, { fix = { M = 0 }, verdict = false }).parameters
            )
        end
        fails("is measured already", ising.analyse, csv, { camera_offset = 90 })
        fails(
            "lacks values",
            ising.analyse,
            support.file("cut.csv", support.read(csv):match("^(.*\n).-\n$"))
        )
        fails(
            "neither a table nor",
            ising.analyse,
            support.file("other.json", '{"format": 1, "result": 2}')
        )
    end)

    it("takes a blur that is given, and a range of k", function()
        local given = support.result {
            "fit",
            folder .. "/images.csv",
            "--camera-offset",
            "100",
            "--blur",
            "90",
            "--k-max",
            "0.02",
            "--fix",
            "M=0",
        }
        assert.same({ 90, true }, { given.parameters.blur.value, given.parameters.blur.fixed })
        assert.is_true(given.curves[1].x[#given.curves[1].x] <= 0.02)
        within(given.parameters.Tc.value, 25, 3 * given.parameters.Tc.error)
    end)

    it("fits two anticorrelated channels", function()
        local rows, random = { "file,cross,T [°C]" }, ising.random(2)
        for i, T in ipairs { 25.6, 26.2, 27.5 } do
            local path, frames = ("%s/synthetic-%02d.tif"):format(folder, i), {}
            local image <close> = ising.open_image(path)
            for t = 1, image.frames do
                local trend = 1 - 0.2 * (t - 1) / 15
                frames[t] = image:frame(t):rows()
                for _, row in ipairs(frames[t]) do
                    for x, value in ipairs(row) do
                        row[x] = 100 + 3000 * trend - (value - 100) + 60 * random:normal()
                    end
                end
            end
            rows[i + 1] = ("%s,%s,%s"):format(path, support.file("other.tif"), T)
            ising.write_image(rows[i + 1]:match(",(.*),"), frames)
        end
        local cross = ising.analyse(
            ising.parse_table(table.concat(rows, "\n")),
            { camera_offset = 100, k_max = 0.012, fix = { M = 0 }, verdict = false }
        )
        assert.equal(-1, cross.data.sign)
        within(cross.parameters.Tc.value, 25, 3 * cross.parameters.Tc.error)
        assert.is_true(cross.parameters.Tc.error < 0.5)
    end)

    it("never finds noise consistent, and refuses a vesicle's rim", function()
        local random = ising.random(9)
        for _, rim in ipairs { 0, 2000 } do
            local rows = {}
            for i = 1, 3 do
                local frame = {}
                for y = 1, 48 do
                    frame[y] = random:normal(48)
                    for x, value in ipairs(frame[y]) do
                        local radius = math.sqrt((x - 24) ^ 2 + (y - 25) ^ 2)
                        frame[y][x] = 500 + 20 * value + rim * math.exp(-(radius - 14 - i) ^ 2 / 4)
                    end
                end
                rows[i] = support.file("plain.tif")
                ising.write_image(rows[i], frame, { pixel_size = 100 })
                rows[i] = rows[i] .. "," .. 24 + i
            end
            local options = { camera_offset = 0, blur = 80, fix = { M = 0, Tc = 24, xi0 = 1 } }
            if rim == 0 then
                assert.not_equal("consistent", ising.analyse(listing(rows), options).verdict)
            else
                fails("choose a region or give --vesicle", ising.analyse, listing(rows), options)
            end
        end
    end)

    it("names a wrong option or table", function()
        local function complaint(...) return support.run { "fit", ... }.stderr end
        contains(complaint(folder .. "/images.csv", "--bin-width", "5"), "is for localisations")
        contains(complaint(folder .. "/images.csv", "--k-max", "1e-4"), "too few points")
        contains(complaint(listing { folder .. "/synthetic-01.tif,25" }), "one temperature only")
        contains(complaint(folder .. "/synthetic-01.tif"), "is an image")
    end)

    support.with_shared(
        it,
        pending,
        "finds the shared membranes, and rejects the mean-field one",
        "data",
        function(data)
            for name, Tc in pairs { a = 23.4, b = 31.7, c = false } do
                local each = ising.analyse(
                    ("%s/membrane-%s/images.csv"):format(data, name),
                    { camera_offset = 100 }
                )
                assert.equal(Tc and "consistent" or "rejected", each.verdict)
                if Tc then
                    within(
                        each.parameters.Tc.value,
                        Tc,
                        math.min(0.3, 3 * each.parameters.Tc.error)
                    )
                    assert.is_true(each.parameters.Tc.error < 0.25)
                    relative(each.parameters.blur.value, 120, 0.05)
                end
            end
        end
    )
end)
