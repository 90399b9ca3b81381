local support = require "tests.support"
local within, relative, fails, contains =
    support.within, support.relative, support.fails, support.contains

local function picture(width, height, pixel)
    local rows = {}
    for y = 1, height do
        rows[y] = {}
        for x = 1, width do
            rows[y][x] = pixel(x - 1, y - 1)
        end
    end
    return rows
end

local function movie(frames, side, pixel)
    local all = {}
    for t = 1, frames do
        all[t] = picture(side, side, function(x, y) return pixel(x, y, t - 1) end)
    end
    return all
end

local function saved(name, frames, options)
    local path = support.file(name)
    ising.write_image(path, frames, options or { pixel_size = 100 })
    return path
end

local function text_of(rows, separator)
    local lines = {}
    for y, row in ipairs(rows) do
        lines[y] = table.concat(row, separator)
    end
    return table.concat(lines, "\r\n")
end

describe("reading images", function()
    support.with_shared(it, pending, "reads the public TIFF files", "public/tiff", function(folder)
        -- Width, height, channels, frames, the mean of the last plane, and the pixel size.
        for name, expected in pairs {
            ["1Chol-d21_G0.5Mg.lif [Image003].ome.tif"] = { 1024, 1024, 2, 1, 1.3114986, 378.7879 },
            ["capitol.tif"] = { 504, 378, 1, 1, 0.35648673 },
            ["colicoords_binary.tif"] = { 61, 57, 1, 1, 0.22001726 },
            ["colicoords_fluorescence.tif"] = { 61, 57, 1, 1, 8326.975 },
            ["minisblack-1c-i16b.tiff"] = { 157, 151, 1, 1, -1843.45843 },
            ["predictor-3-gray-f32.tif"] = { 200, 200, 1, 1, 0.500206983 },
            ["seq-1c-16b-bigendian-68f373a0.tiff"] = { 16, 16, 1, 1, 127.5 },
            ["seq-1c-16b-lzw-68f373a0.tiff"] = { 16, 16, 1, 1, 127.5 },
            ["seq-1c-16b-tiled-68f373a0.tiff"] = { 16, 16, 1, 1, 127.5 },
            ["seq-1c-8b-bigtiff-20f3db0c.tiff"] = { 16, 16, 1, 1, 127.5 },
            ["seq-1c-8b-multipage-adeefdcc.tiff"] = { 16, 16, 1, 3, 127.5 },
            ["seq-1c-8b-packbits-20f3db0c.tiff"] = { 16, 16, 1, 1, 127.5 },
            ["shapes_lzw.tif"] = { 128, 72, 3, 1, 207.33561 },
            ["shapes_lzw_palette.tif"] = { 128, 72, 3, 1, 206.75694 },
        } do
            local image <close> = ising.open_image(folder .. "/" .. name)
            assert.same(
                { table.unpack(expected, 1, 4) },
                { image.width, image.height, image.channels, image.frames }
            )
            relative(image:frame(image.frames, image.channels):mean(), expected[5], 1e-6, name)
            relative(image.pixel_size or 0, expected[6] or 0, 1e-6, name)
        end
    end)

    it("gives back what was written", function()
        local frames = movie(3, 9, function(x, y, t) return x + 10 * y + 100 * t + 0.25 end)
        local image <close> = ising.open_image(saved("float.tif", frames, { pixel_size = 65 }))
        assert.same(
            { 9, 9, 3, "ImageJ" },
            { image.width, image.height, image.frames, image.format }
        )
        within(image.pixel_size, 65, 1e-4)
        assert.same(frames[3], image:frame(3):rows())
        local bytes <close> = ising.open_image(saved("bytes.tif", frames, { bits = 8 }))
        assert.same({ 200, 255 }, { bytes:frame(3):range() })
        assert.is_nil(bytes.pixel_size)
    end)

    it("reads text matrices, with or without labels", function()
        local rows = picture(12, 10, function(x, y) return (7 * x + 3 * y) % 11 + 0.5 end)
        local labelled = { " " }
        for x = 0, 11 do
            labelled[1] = labelled[1] .. ",X" .. x
        end
        for y, row in ipairs(rows) do
            labelled[y + 1] = y .. "," .. table.concat(row, ",")
        end
        for _, text in ipairs {
            text_of(rows, "\t"),
            text_of(rows, " "),
            table.concat(labelled, "\n"),
            (text_of(rows, ";"):gsub("%.", ",")),
        } do
            assert.same(rows, ising.open_image(support.file("matrix.txt", text)):frame():rows())
        end
        local numbered = "0,1,2,3,4,5,6,7,8,9,10,11\n" .. text_of(rows, ",")
        assert.same(rows, ising.open_image(support.file("numbered.csv", numbered)):frame():rows())
        local holed = support.file("holed.txt", (text_of(rows, "\t"):gsub("%f[%d]0%.5", "NaN")))
        assert.equal(10, ising.open_image(holed).height)
        fails("x = 0, y = 0 is", ising.measure, holed, { pixel_size = 1 })
        for _, short in ipairs { 1, 5, 10 } do
            local last = table.remove(rows[short])
            fails(
                "line " .. short,
                ising.open_image,
                support.file("ragged.txt", text_of(rows, "\t"))
            )
            table.insert(rows[short], last)
        end
    end)

    it("names what is wrong with a file or a call", function()
        local whole =
            support.read(saved("whole.tif", movie(4, 16, function(x, y) return x * y end)))
        fails("truncated", ising.open_image, support.file("cut.tif", whole:sub(1, #whole // 2)))
        fails("truncated", ising.open_image, support.file("empty.tif", ""))
        fails("is a PNG file", ising.open_image, support.file("photo.tif", "\x89PNG\r\n\x1a\n"))
        fails("No such file", ising.open_image, support.file("absent.tif"))
        fails("different sizes", ising.open_image, { { { 1, 2 } }, { { 1, 2, 3 } } })
        fails("row 2 has 1 values", ising.open_image, { { 1, 2 }, { 3 } })
        fails("an image must be", ising.open_image, 7)
        local image = ising.open_image(support.file("whole.tif", whole))
        fails("from 1 to 4", image.frame, image, 5)
        image:close()
        fails("closed", image.frame, image, 1)
    end)

    it("leaves an old file as it was when writing fails", function()
        local path = support.file("old.tif", "old")
        fails("bits must be", ising.write_image, path, { { 1 } }, { bits = 12 })
        assert.equal("old", support.read(path))
    end)
end)

describe("ising.measure_image", function()
    local random = ising.random(3)
    local noise = movie(24, 48, function() return random:normal() end)
    local function measure(frames, options)
        options = options or {}
        options.pixel_size = 100
        return ising.measure_image(frames, options)
    end
    local function grainy(x, y, t)
        local frame = noise[t + 1]
        return 1 + 0.05 * (frame[y + 1][x + 1] + frame[y + 1][(x + 1) % 48 + 1])
    end

    it("finds a known correlation and spectrum, within its errors", function()
        local found = measure(movie(24, 48, grainy), { circle = { 24, 24, 22 } })
        local correlation, spectrum, chi2 = found.correlation, found.spectrum, 0
        relative(correlation.variance, 0.005, 0.03)
        within(correlation.r[1], 100 * (1 + math.sqrt(2)) / 2, 0.5)
        within(correlation.G[1], 0.0025 / 4, 4 * correlation.error[1] + 1e-5)
        for i = 1, #spectrum.k - 2 do
            local k, J0 = 100 * spectrum.k[i], 0
            for n = 1, 32 do
                J0 = J0 + math.cos(k * math.sin(math.pi * n / 32)) / 32
            end
            chi2 = chi2
                + ((spectrum.S[i] - 50 * (1 + J0)) / spectrum.error[i]) ^ 2 / (#spectrum.k - 2)
        end
        within(chi2, 1.2, 0.8)
        within(found.independent_frames, 24, 1)
    end)

    it("undoes the camera's offset, uneven light and bleaching", function()
        local clean = measure(movie(24, 48, grainy))
        local spoilt = measure(
            movie(24, 48, function(x, y, t)
                local light = math.exp(-t / 40 - ((x - 20) ^ 2 + (y - 30) ^ 2) / 3000)
                return 300 + 900 * light * grainy(x, y, t)
            end),
            { camera_offset = 300 }
        )
        within(spoilt.bleached, 1 - math.exp(-23 / 40), 0.01)
        for i, G in ipairs(clean.correlation.G) do
            within(spoilt.correlation.G[i], G, 2e-6)
        end
        for i, S in ipairs(clean.spectrum.S) do
            relative(spoilt.spectrum.S[i], S, 0.005)
        end
    end)

    it("divides by a flat field", function()
        local flat = picture(48, 48, function(x, y) return 1 + (x * y) % 3 end)
        local found = measure(
            movie(4, 48, function(x, y, t) return flat[y + 1][x + 1] * grainy(x, y, t) end),
            { flat = flat }
        )
        relative(found.correlation.G[1], measure(movie(4, 48, grainy)).correlation.G[1], 1e-9)
    end)

    it("takes a region in any form, and ignores all outside it", function()
        local function inside(x, y) return x >= 8 and x < 40 and y >= 4 and y < 30 end
        local frames = movie(
            2,
            48,
            function(x, y, t) return inside(x, y) and grainy(x, y, t) or 0 / 0 end
        )
        local expected = measure(frames, { rectangle = { 8, 4, 32, 26 } })
        assert.equal(32 * 26, expected.area)
        for _, options in ipairs {
            {
                mask = saved(
                    "mask.tif",
                    picture(48, 48, function(x, y) return inside(x, y) and 255 or 0 end)
                ),
            },
            { polygon = { x = { 8, 40, 40, 8 }, y = { 4, 4, 30, 30 } } },
            { polygon = support.file("roi.txt", "8\t4\n40\t4\n40\t30\n8\t30\n") },
            {
                polygon = support.file("roi.csv", "X [µm],Y [µm]\n0.8,0.4\n4,0.4\n4,3\n0.8,3\n"),
            },
        } do
            assert.same(expected.correlation, measure(frames, options).correlation)
        end
        fails("frame 1: the pixel at x = 0, y = 0", measure, frames)
    end)

    it("correlates two channels, without the noise of either", function()
        local function channel(sign, first)
            return movie(
                8,
                48,
                function(x, y, t)
                    return 1
                        + 0.1
                            * (sign * noise[t + 1][y + 1][x + 1] + noise[t + first][y + 1][x + 1])
                end
            )
        end
        local found = measure(channel(1, 9), { cross = channel(-1, 17) })
        relative(found.correlation.variance, -0.01, 0.05)
        relative(found.spectrum.S[20], -100, 0.2)
        relative(found.spectrum.S_auto[20], 200, 0.2)
    end)

    it("gains nothing from repeating each frame", function()
        local once = measure(movie(12, 48, grainy))
        local repeated = measure(movie(96, 48, function(x, y, t) return grainy(x, y, t // 8) end))
        assert.equal(64, #repeated.spectrum.replicates)
        within(repeated.independent_frames, 13, 6)
        for _, part in ipairs { "spectrum", "correlation" } do
            local ratio = 0
            for i, error in ipairs(once[part].error) do
                ratio = ratio + repeated[part].error[i] / error / #once[part].error
            end
            within(ratio, 1.35, 0.45, part)
        end
    end)

    it("refuses bad input by name", function()
        local frames = movie(2, 48, grainy)
        for words, options in pairs {
            ["the mask is empty"] = { mask = picture(48, 48, function() return 0 end) },
            ["the mask is 3 x 1"] = { mask = { { 1, 1, 1 } } },
            ["it has none of"] = { circle = { 500, 500, 10 } },
            ["has only 4 pixels"] = { rectangle = { 1, 1, 2, 2 } },
            ["needs 3 numbers"] = { circle = { 1, 2 } },
            ["only one of"] = { circle = { 9, 9, 9 }, rectangle = { 1, 1, 9, 9 } },
            ["no area"] = { polygon = { x = { 0, 1, 2 }, y = { 0, 1, 2 } } },
            ["from 1 to 2"] = { frames = { 3 } },
            ["must ascend"] = { frames = { 2, 1 } },
            ["from 1 to 1"] = { channel = 2 },
            ["needs two channels"] = { cross_channel = 1 },
            ["from 0 to 8"] = { flatten = 9 },
            ["less than one pixel"] = { r_max = 5 },
            ["not NaN"] = { camera_offset = 0 / 0 },
            ["did you mean 'camera_offset'"] = { camera_ofset = 1 },
        } do
            fails(words, measure, frames, options)
        end
        fails("is constant", measure, picture(16, 16, function() return 65535 end))
    end)
end)

describe("isinglass measure", function()
    local random = ising.random(4)
    local frames = movie(3, 16, function() return 1000 + 30 * random:normal() // 1 end)

    it("gives JSON and CSV, with the pixel size of the file or of the option", function()
        local path, csv = saved("stack.tif", frames), support.file("G.csv")
        local found =
            support.result { "measure", path, "--T", "24.5", "--csv", csv }.measurements[1]
        assert.same({ "nm", 24.5, 3 }, { found.length_unit, found.conditions.T, found.frames })
        local table = ising.read_table(csv)
        assert.equal("°C", table:column("T").unit)
        assert.equal(found.correlation.replicates[1][1], table:numbers("G", false)[1])
        local other, run =
            support.result { "measure", path, "--pixel-size", "50", "--frames", "2:3" }
        relative(other.measurements[1].correlation.r[1], found.correlation.r[1] / 2, 1e-6)
        assert.equal(2, other.measurements[1].frames)
        contains(run.stderr, "states pixels of 100 nm")
    end)

    it("warns of saturation, and of a missing pixel size", function()
        local result, run = support.result {
            "measure",
            saved(
                "clipped.tif",
                movie(2, 32, function() return 240 + 20 * random:normal() end),
                { bits = 8 }
            ),
        }
        contains(run.stderr, "looks saturated")
        contains(run.stderr, "--pixel-size")
        assert.equal("px", result.measurements[1].length_unit)
    end)

    it("takes each row's frames and pixel size from a table", function()
        local path = saved("ramp.tif", frames)
        local text = ("file,T [K],frames,pixel [µm]\n%s,300,1-2,0.1\n%s,301,3:3,0.1\n"):format(
            path,
            path
        )
        local found, run = support.result { "measure", support.file("list.csv", text) }
        assert.same({ 2, 1 }, { found.measurements[1].frames, found.measurements[2].frames })
        assert.same({}, run.provenance.warnings)
        text = text:gsub("3:3", "1-2")
        contains(support.run { "measure", support.file("list.csv", text) }.stderr, "again")
    end)

    it("joins single frames that a table lists under one temperature", function()
        local rows = { "File;Temperature (°C)" }
        for i, frame in ipairs(frames) do
            rows[i + 1] = support.file("frame.txt", text_of(frame, "\t")):match("[^/]*$") .. ";24,5"
        end
        local listed = support.result {
            "measure",
            support.file("list.csv", table.concat(rows, "\n")),
            "--pixel-size",
            "100",
        }.measurements
        assert.equal(1, #listed)
        relative(
            listed[1].correlation.G[2],
            ising.measure_image(frames, { pixel_size = 100 }).correlation.G[2],
            1e-12
        )
        contains(
            support.run {
                "measure",
                support.file("list.csv", "file,T [K]\nabsent.tif,300\n"),
            }.stderr,
            "line 2, column 'file': there is no file"
        )
    end)
end)
