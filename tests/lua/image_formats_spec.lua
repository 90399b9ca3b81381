-- Images that are not TIFF stacks, files that cannot be read, and tables that list images.
local list = require "isinglass.base.list"
local made = require "tests.image_files"
local provenance = require "isinglass.base.provenance"
local support = require "tests.support"
local fails, contains, within = support.fails, support.contains, support.within

local function opened(path, options)
    provenance.reset()
    return ising.open_image(path, options), table.concat(provenance.current().warnings, "\n")
end

local function sizes(image)
    return { image.width, image.height, image.frames, image.channels, image.slices }
end

local function grey_png(value) return made.png(2, 1, 8, 0, { string.char(value, value) }) end

local function folder_of(files)
    local folder = support.folder()
    for name, bytes in pairs(files) do
        support.write(folder .. "/" .. name, bytes)
    end
    return folder
end

describe("a PNG image", function()
    local function rows(channel, ...)
        return opened(support.file("a.png", made.png(...))):frame(1, channel):rows()
    end

    it("has the values that it stores, at any depth, whatever its gamma", function()
        assert.same(
            { { 258, 65535 }, { 0, 1 } },
            rows(1, 2, 2, 16, 0, { "\1\2\255\255", "\0\0\0\1" }, { gAMA = "\0\0\177\143" })
        )
        assert.same({ { 1, 0, 1 } }, rows(1, 3, 1, 1, 0, { "\xa0" }))
        assert.same({ { 7, 9 } }, rows(1, 2, 1, 8, 4, { "\7\0\9\255" }))
        assert.same({ { 2, 6 } }, rows(2, 2, 1, 8, 6, { "\1\2\3\4\5\6\7\8" }))
        assert.same(
            { { 6, 3 } },
            rows(3, 2, 1, 4, 3, { "\x10" }, { PLTE = "\1\2\3\4\5\6", tRNS = "\0" })
        )
    end)

    it("has a pixel size only if its resolution is a microscope's", function()
        local function size(per_metre)
            local more = { pHYs = (">I4I4B"):pack(per_metre, per_metre, 1) }
            return opened(support.file("a.png", made.png(1, 1, 8, 0, { "\0" }, more))).pixel_size
        end
        assert.same({ 100 }, { size(1e7), size(2835) })
    end)

    it("is refused if it is damaged or too large", function()
        local whole = grey_png(5)
        for _, bytes in ipairs { whole:sub(1, 45), whole:sub(1, 49) .. "\6" .. whole:sub(51) } do
            fails(
                "truncated or damaged",
                function() opened(support.file("a.png", bytes)):frame() end
            )
        end
        fails("limits of 1 to 16384", rows, 1, 20000, 1, 8, 0, { "" })
    end)
end)

describe("a NumPy array", function()
    -- Each value is its own place in the bytes.
    local function counting(kind, layout, shape, fortran)
        local values, count = {}, 1
        for _, size in ipairs(shape) do
            count = count * size
        end
        for i = 1, count do
            values[i] = layout:pack(i - 1)
        end
        return made.npy(kind, shape, table.concat(values), fortran)
    end
    local function array(shape, options, fortran)
        return opened(support.file("a.npy", counting("<u2", "<I2", shape, fortran)), options)
    end

    it("may be of any type and byte order", function()
        for kind, layout in pairs {
            [">u2"] = ">I2",
            ["<i4"] = "<i4",
            [">f4"] = ">f",
            ["<f8"] = "<d",
            ["<u8"] = "<I8",
        } do
            local image = opened(support.file("a.npy", counting(kind, layout, { 5, 16, 17 })))
            assert.same({ 17, 16, 5, 1, 1 }, sizes(image))
            assert.equal((4 * 16 + 2) * 17 + 3, image:frame(5):get(3, 2))
        end
    end)

    it("may have its axes in any order, with a warning if they are in doubt", function()
        assert.equal(4 + 5 * (2 + 16 * 3), array({ 5, 16, 17 }, nil, true):frame(5):get(3, 2))
        assert.equal((2 * 17 + 3) * 3 + 1, array({ 16, 17, 3 }):frame(1, 2):get(3, 2))
        local image, warnings = array { 16, 17, 6 }
        assert.same({ 17, 16, 6, 1, 1 }, sizes(image))
        contains(warnings, "give --axes")
        contains(select(2, array { 16, 16, 20 }), "frames are taken to be 20 x 16")
        image, warnings = array({ 16, 16, 20 }, { axes = "YXT" })
        assert.same({ (2 * 16 + 3) * 20 + 4, "" }, { image:frame(5):get(3, 2), warnings })
    end)

    it("may be one of several in an archive", function()
        local path = support.file(
            "a.npz",
            made.zip {
                { "mask.npy", counting("<u2", "<I2", { 16, 16 }) },
                { "T.npy", counting("<f8", "<d", { 1 }) },
                { "movie.npy", counting("<u2", "<I2", { 5, 16, 16 }) },
            }
        )
        local image, warnings = opened(path)
        assert.same({ 5, 1 }, { image.frames, opened(path, { series = "mask" }).frames })
        contains(warnings, "number 1 (movie)")
    end)

    it("may be a table of positions: a narrow matrix, or records", function()
        local function read(bytes) return ising.read_table(support.file("a.npy", bytes)) end
        assert.same({ 1, 3, 5 }, read(counting("<f4", "<f", { 3, 2 })):numbers(2))
        assert.same({ 3, 4, 5 }, read(counting(">i2", ">i2", { 3, 2 }, true)):numbers(2))
        local records = made.npy(
            "[('frame', '|u1'), ('x', '<f4'), ('y', '<f8')]",
            { 2 },
            ("<BfdBfd"):pack(1, 2, 3, 4, 5, 6)
        )
        assert.same({ 3, 6 }, read(records):numbers("y"))
        local formats = require "isinglass.io.formats"
        local function archive(length)
            local vector = counting("<u2", "<I2", { length })
            return support.file(
                "a.npz",
                made.zip {
                    { "x.npy", vector },
                    { "y.npy", vector },
                    { "im.npy", counting("<u2", "<I2", { 16, 16 }) },
                }
            )
        end
        assert.same({ true, false, true }, {
            formats.is_image(archive(16)),
            formats.is_image(archive(50)),
            formats.is_image(archive(50), { series = "im" }),
        })
    end)

    it("is refused if it is truncated, or holds no pixels", function()
        local function open(...) return opened(support.file("a.npy", made.npy(...))) end
        fails("truncated", open, "<u2", { 16, 16 }, ("\0"):rep(511))
        fails("truncated", open, "<u2", { 1 << 40, 1 << 40 }, "")
        fails("the type <c16", open, "<c16", { 1, 1 }, ("\0"):rep(16))
        fails("Python objects", open, "|O", { 1 }, "pickle")
        fails(
            "past the limit of 1024 MB",
            opened,
            support.file("a.npz", made.zip { { "a.npy", "", size = 0xf0000000 } })
        )
    end)
end)

describe("a MATLAB array", function()
    it("has its rows first, and its times last", function()
        local values = {}
        for i = 1, 16 * 17 * 5 do
            values[i] = ("<I2"):pack(i - 1)
        end
        local function element(kind, bytes)
            return ("<I4s4"):pack(kind, bytes) .. ("\0"):rep(-#bytes % 8)
        end
        local UINT16_CLASS = 11
        local variable = element(6, ("<I4I4"):pack(UINT16_CLASS, 0))
            .. element(5, ("<i4i4i4"):pack(16, 17, 5))
            .. element(1, "movie")
            .. element(4, table.concat(values))
        local path = support.file(
            "a.mat",
            ("<c124I2c2"):pack("MATLAB 5.0 MAT-file", 0x100, "IM") .. element(14, variable)
        )
        local image = opened(path)
        assert.same(
            { { 17, 16, 5, 1, 1 }, 2 + 16 * (3 + 17 * 4) },
            { sizes(image), image:frame(5):get(3, 2) }
        )
        assert.is_true(require("isinglass.io.formats").is_image(path))
    end)
end)

describe("numbered frames", function()
    local files = { ["notes.txt"] = "a", ["._cell2_1.png"] = "a" }
    for i = 1, 11 do
        files[("cell2_%d.png"):format(i)] = grey_png(i)
    end

    it("are read in the order of their numbers, from a folder or a pattern", function()
        local folder = folder_of(files)
        for _, ending in ipairs { "", "/", "/*.png", "/cell?_%d.png" } do
            local image, warnings = opened(folder .. ending)
            assert.same(
                { 11, 2, 10, "" },
                { image.frames, image:frame(2):mean(), image:frame(10):mean(), warnings }
            )
            assert.equal(11, #provenance.current().inputs)
        end
        os.remove(folder .. "/cell2_5.png")
        contains(select(2, opened(folder)), "jump from 4 to 6")
        fails("no file matches", opened, folder .. "/*.tif")
    end)

    it("have the channels and slices that their names show", function()
        for _, pattern in ipairs { "img_channel%03d_time%09d_z000.png", "a_w%d_t%d.png" } do
            local named = {}
            for page = 0, 5 do
                named[pattern:format(page % 2, page // 2)] = grey_png(page)
            end
            local image = opened(folder_of(named))
            assert.same({ { 2, 1, 3, 2, 1 }, 3 }, { sizes(image), image:frame(2, 2):mean() })
        end
        assert.equal(
            2,
            opened(folder_of { ["z1.png"] = grey_png(1), ["z2.png"] = grey_png(2) }).slices
        )
    end)

    it("are refused where their order is in doubt", function()
        local png = grey_png(1)
        fails("not numbered frames", opened, folder_of(list.merge(files, { ["mask.png"] = png })))
        fails(
            "more than one number changes",
            opened,
            folder_of(list.merge(files, { ["cell3_1.png"] = png }))
        )
        fails(
            "have the same number",
            opened,
            folder_of(list.merge(files, { ["cell2_01.png"] = png }))
        )
        fails("holds no images", opened, folder_of {})
        local folder = support.folder()
        for i = 24, 25 do
            ising.write_image(("%s/T%d.tif"):format(folder, i), { { { 1 } }, { { 2 } } })
        end
        fails("holds stacks, not single frames", opened, folder)
        assert.equal(4, opened(folder .. "/T*.tif").frames)
    end)
end)

describe("text snapshots", function()
    local function block(value, rows) return ((value .. " "):rep(8) .. "\n"):rep(rows) end
    local function open(...) return opened(support.file("a.dat", table.concat { ... })) end

    it("are parted by blank lines or comments", function()
        for _, gap in ipairs { "\n", "\r\n\r\n", "# next\n" } do
            local image = open(block(1, 6), gap, block(2, 6), gap, block(3, 6), gap)
            assert.same({ { 8, 6, 3, 1, 1 }, 2 }, { sizes(image), image:frame(2):mean() })
        end
        fails("number 2 has 5", open, block(1, 8), "\n", block(2, 5))
    end)

    it("are one frame if every line is followed by a blank one, or one line by mistake", function()
        assert.equal(8, open((block(1, 8):gsub("\n", "\n\n"))).height)
        assert.equal(8, open(block(1, 3), "\n", block(1, 5)).height)
        contains(select(2, open(block(1, 32))), "if it is 4 snapshots")
    end)

    it(
        "are not mistaken for a long list of localisations",
        function()
            fails("no column for x", ising.measure, support.file("points.txt", block(1.5, 600)))
        end
    )
end)

describe("a file that cannot be read", function()
    it("is named for what it is, with the way to convert it", function()
        for _, case in ipairs {
            { "ZISRAWFILE", "Zeiss CZI", "bfconvert" },
            { "\xda\xce\xbe\x0a", "Nikon ND2", "Bio-Formats" },
            { "\x70\0\0\0\1\0\0\0\x2a", "Leica LIF", "Bio-Formats" },
            { "\0\0\0\x20ftypisom", "MP4", "ffmpeg" },
            { "RIFF\n\0\0\0AVI LIST", "AVI video", "ffmpeg" },
            { "\0\0\7\xcb", "XTC trajectory", "MDAnalysis" },
            { "\x54\0\0\0CORD", "DCD trajectory", "CSV" },
            { "\xff\xd8\xff\xe0", "JPEG", "noise" },
            { "\x1f\x8b\8", "gzip", "unpack" },
            { made.zip { { "a.txt", "1" } }, "zip archive", "unpack" },
            { ("\1\2\3\4\200"):rep(99), "binary file of an unknown kind", "Raw" },
        } do
            local path = support.file("data", case[1])
            for _, read in ipairs { ising.open_image, ising.measure } do
                fails(case[2], read, path)
                fails(case[3], read, path)
            end
        end
    end)

    it("is never a table that only starts like one of them", function()
        for _, start in ipairs { "BM", "P5 ", "CDF", "GIF8", "RIFF", "x [µm]" } do
            assert.is_nil(
                require("isinglass.io.formats").of(support.file("a.csv", start .. ",y\n1,2\n"))
            )
        end
    end)
end)

describe("a closed image", function()
    it("says so, and a list does not close the images in it", function()
        local image = ising.open_image { { 1, 2 } }
        ising.open_image({ image }):close()
        assert.equal(1.5, image:frame():mean())
        image:close()
        fails("this image is closed", image.frame, image)
    end)
end)

describe("a table that lists images", function()
    local batch = require "isinglass.observables.measurement.batch"
    local folder, random = support.folder(), require("isinglass.core.random").new(1, 0)
    for i = 1, 3 do
        local rows = {}
        for y = 1, 16 do
            rows[y] = {}
            for x = 1, 16 do
                rows[y][x] = 100 + random:integer(20)
            end
        end
        ising.write_image(("%s/%d.tif"):format(folder, i), rows, { pixel_size = 80 })
    end
    local function listed(text) return support.write(folder .. "/list.csv", text) end
    local function items(text, most)
        return batch.items(ising.read_table(listed(text)), function() return "" end, {}, most)
    end

    it("gives each row its exposure and interval", function()
        local own = list.map(
            items("file,exposure [ms],frame interval [s]\n1.tif,50,0.2\n2.tif,,0.4\n"),
            function(item) return item.own end
        )
        assert.same({ { exposure = 0.05, frame_interval = 0.2 }, { frame_interval = 0.4 } }, own)
        provenance.reset()
        assert.same({}, items("file,exposure\n1.tif,50\n")[1].own)
        contains(provenance.current().warnings[1], "no unit")
    end)

    it("gives single frames their times, which are no condition", function()
        local text = "file,T [K],time [ms]\n1.tif,300,500\n2.tif,300,750\n3.tif,300,1500\n"
        assert.same({ 0, 0.25, 1 }, items(text)[1].own.times)
        local result = ising.measure(listed(text))
        assert.same({ 1, 3 }, { #result.measurements, result.measurements[1].frames })
        assert.same({ T = 300 }, result.measurements[1].conditions)
        local apart = ising.measure(listed("file,T [K],time [s]\n1.tif,300,1\n2.tif,301,2\n"))
        fails("line 3, column 'time [s]': the times", items, "file,time [s]\n1.tif,2\n2.tif,1\n")
        assert.equal(2, apart.measurements[2].conditions.time)
    end)

    it("may name a pattern, and is refused past the limit before anything is measured", function()
        assert.equal(3, ising.measure(listed("file,T [K]\n*.tif,300\n")).measurements[1].frames)
        fails(
            "more than the limit of 2 stacks",
            items,
            "file,channel\n1.tif,1\n2.tif,2\n3.tif,3\n",
            2
        )
    end)
end)

describe("the shared files", function()
    support.with_shared(it, pending, "that the first release misread", "faults", function(folder)
        local function measured(name, options)
            provenance.reset()
            local found = ising.measure(folder .. "/" .. name, options).measurements[1]
            return found, table.concat(provenance.current().warnings, "\n")
        end
        within(measured("inverted16.tif").correlation.G[1], 0.0080, 5e-5)
        for name, expected in pairs {
            ["two-channels.tif"] = { 6, 2 },
            ["six-planes.stk"] = { 6, 1 },
            ["MMStack_Pos0.ome.tif"] = { 12, 2, 80 },
            ["MMStack_Pos1.ome.tif"] = { 12, 2, 80 },
            ["series0.ome.tif"] = { 12, 1, 160 },
            ["series1.ome.tif"] = { 12, 2, 80 },
            ["72dpi.ome.tif"] = { 6, 1 },
            ["zeiss-2c.lsm"] = { 12, 2, 80 },
        } do
            local found = measured(name)
            assert.same(
                expected,
                { found.frames, opened(folder .. "/" .. name).channels, found.pixel_size }
            )
        end
        contains(select(2, measured("72dpi.ome.tif")), "0.353 mm")
        local text = folder .. "/outline.txt"
        contains(select(2, measured("wide.tif", { polygon = text })), "--polygon-unit um")
        assert.equal(22500, measured("wide.tif", { polygon = text, polygon_unit = "um" }).area)
        assert.same(
            measured("wide.tif", { rectangle = { 50, 50, 150, 150 } }).correlation,
            measured("wide.tif", { polygon = folder .. "/outline.roi" }).correlation
        )
        -- Of its 600 points, the four that only mark the edges of the window are not counted.
        assert.equal(596, measured("eight-columns.txt").points)
        local absolute = { absolute = true, pixel_size = 1 }
        assert.same(
            measured("spins.tif", absolute).correlation,
            measured("spins.dat", absolute).correlation
        )
    end)

    support.with_shared(it, pending, "from real programs", "public/formats", function(folder)
        within(opened(folder .. "/frame0.npy"):frame():mean(), 174.2135, 5e-5)
        local stack = opened(folder .. "/ndtiffv2.0_test_NDTiffStack.tif")
        assert.same({ { 32, 32, 5, 2, 1 }, 0.01 }, { sizes(stack), stack.exposure })
        within(stack.times[5], 0.095, 1e-12)
        assert.is_nil(opened(folder .. "/keller_vacuoles_Test.tif").pixel_size)
        fails("is a Nikon ND2 file", ising.measure, folder .. "/cluster.nd2")
    end)
end)
