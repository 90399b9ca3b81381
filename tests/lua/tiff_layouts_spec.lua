-- The layouts and metadata of the programs that write TIFF stacks, on synthetic files in which
-- every pixel of a page holds the page's number.
local list = require "isinglass.base.list"
local made = require "tests.image_files"
local provenance = require "isinglass.base.provenance"
local support = require "tests.support"
local fails, within = support.fails, support.within

local WIDTH, HEIGHT = 5, 3

local function plane(value, order)
    local pixel = ((order or "<") .. "I2"):pack(value)
    return pixel:rep(WIDTH * HEIGHT)
end

-- `tags` are those of the first page, or a function of the page's number from 0.
local function bytes_of(count, tags, first, order)
    local pages = {}
    for i = 1, count do
        local own = type(tags) == "function" and tags(i - 1) or i == 1 and tags or nil
        pages[i] = {
            width = WIDTH,
            height = HEIGHT,
            pixels = plane((first or 0) + i - 1, order),
            tags = type(own) == "string" and { [270] = own } or own,
        }
    end
    return made.tiff(pages, order)
end

local function stack(...) return support.file("stack.tif", bytes_of(...)) end

-- The image, and the text of the warnings that opening it gave.
local function opened(path, options)
    provenance.reset()
    return ising.open_image(path, options), table.concat(provenance.current().warnings, "\n")
end

-- Checks the frames, channels and slices, and the page at one place. Gives the image.
local function expect(path, sizes, place, page, warning, options)
    local image, warnings = opened(path, options)
    assert.same(sizes, { image.frames, image.channels, image.slices })
    assert.equal(page, image:frame(table.unpack(place)):mean())
    if warning then
        support.contains(warnings, warning)
    else
        assert.equal("", warnings)
    end
    return image
end

describe("a plain TIFF", function()
    it("is a row of frames, unless the axes are given", function()
        expect(stack(12), { 12, 1, 1 }, { 8 }, 7)
        expect(stack(12), { 6, 2, 1 }, { 4, 2 }, 7, nil, { axes = "TC2" })
        expect(stack(12), { 2, 2, 3 }, { 2, 2, 1 }, 7, nil, { axes = "c2z3tyx" })
        expect(stack(12), { 4, 1, 1 }, { 4 }, 7, nil, { axes = "P3T", series = 2 })
        fails("has 12 planes, which the axes TC5 do not fit", opened, stack(12), { axes = "TC5" })
        fails("need their sizes", opened, stack(12), { axes = "TC" })
        fails("different letters", opened, stack(12), { axes = "TT" })
        fails("from 1 to 1", opened, stack(12), { series = 2 })
    end)

    it("gets a warning if it shows signs of an unknown layout", function()
        for _, tags in ipairs {
            "state.acq.numberOfChannelsSave=2",
            '{"order": 1}',
            { [34362] = "a" },
        } do
            expect(stack(4, tags), { 4, 1, 1 }, { 2 }, 1, "a layout that isinglass does not know")
            expect(stack(4, tags), { 4, 1, 1 }, { 2 }, 1, nil, { axes = "T" })
        end
        expect(stack(4, "Vesicle 3, cooled slowly"), { 4, 1, 1 }, { 2 }, 1)
    end)

    it("follows its palette and min-is-white, but ImageJ's only colour the display", function()
        local palette = {}
        for i = 0, 255 do
            palette[i + 1], palette[i + 257], palette[i + 513] = 257 * i, 257 * (255 - i), 257 * i
        end
        local IMAGEJ = "ImageJ=1.54\n"
        for _, case in ipairs {
            { { [258] = { 16 }, [262] = { 0 } }, 65535 - 0x707 },
            { { [258] = { 8 }, [262] = { 0 }, [270] = IMAGEJ }, 7 },
            { { [258] = { 16 }, [262] = { 0 }, [270] = IMAGEJ }, 0x707 },
            {
                { [258] = { 32 }, [339] = { 3 }, [262] = { 0 }, [270] = IMAGEJ },
                ("f"):unpack("\7\7\7\7"),
            },
            { { [258] = { 8 }, [262] = { 3 }, [320] = palette, [270] = IMAGEJ }, 7 },
            { { [258] = { 8 }, [262] = { 3 }, [320] = palette }, 248 },
            { { [270] = IMAGEJ .. "cf=0\nc0=-32768.0\n" }, 0x707 - 32768 },
        } do
            local page = { width = 2, height = 2, pixels = ("\7"):rep(16), tags = case[1] }
            local image = ising.open_image(support.file("one.tif", made.tiff { page }))
            assert.equal(case[2], image:frame(1, math.min(image.channels, 2)):get(1, 1))
        end
    end)

    it("is refused if its pages differ in size, or if it is cut anywhere", function()
        fails(
            "different sizes",
            opened,
            stack(2, function(page) return { [257] = { 3 - page } } end)
        )
        local whole, path =
            bytes_of(3, "ImageJ=1.54\nimages=3\nframes=3\n"), support.file("cut.tif")
        for length = 0, #whole - 5, 3 do
            fails("truncated", opened, support.write(path, whole:sub(1, length)))
        end
    end)

    it("has a pixel size only if it is plausible, and says where it is from", function()
        for _, case in ipairs {
            { false, 72, 2 },
            { false, 1200, 2 },
            { false, 12.5, 1 },
            { false, 4294967295 / 1e4, 1 },
            { false, 125000, 3, 80, "the resolution tag" },
            { "ImageJ=1.54\nunit=inch\n", 72, 2 },
            { "ImageJ=1.54\nunit=pixel\n", 1, 1 },
            { "ImageJ=1.54\nunit=micron\n", 429496, 1, warning = "0.00233 nm" },
            { "ImageJ=1.54\nunit=\\u00B5m\n", 12.5, 1, 80, "ImageJ's calibration" },
            { "ImageJ=1.54\nunit=\xb5m\n", 12.5, 2, 80, "ImageJ's calibration" },
            { "ImageJ=1.54\nunit=nm\n", 0.0125, 1, 80, "ImageJ's calibration" },
            { '<OME><Pixels PhysicalSizeX="0.08"/></OME>', 72, 2, 80, "the OME-XML" },
            { '<OME><Pixels PhysicalSizeX="352.78"/></OME>', 72, 2, warning = "0.353 mm" },
            { '<OME><Pixels PhysicalSizeX="352.78"/></OME>', 125000, 3, 80, "the resolution tag" },
            {
                "<OME><Pixels PhysicalSizeXUnit='\xb5m' PhysicalSizeX='.08'/></OME>",
                1,
                1,
                80,
                "the OME-XML",
            },
        } do
            local resolution = made.rational(math.floor(case[2] * 1e4 + 0.5), 1e4)
            local tags =
                { [270] = case[1], [282] = resolution, [283] = resolution, [296] = { case[3] } }
            local image = expect(stack(1, tags), { 1, 1, 1 }, {}, 0, case.warning)
            within(image.pixel_size or 0, case[4] or 0, 1e-9)
            assert.equal(case[5], image.pixel_size_source)
        end
    end)
end)

describe("an ImageJ stack", function()
    local function imagej(count, keys, more)
        local tags =
            { [270] = ("ImageJ=1.54\nimages=%d\n%s\n"):format(count, (keys:gsub(" ", "\n"))) }
        return stack(count, list.merge(more, tags))
    end

    it("has channels, slices and frames", function()
        expect(imagej(24, "channels=2 slices=3 frames=4"), { 4, 2, 3 }, { 2, 2, 3 }, 11)
        expect(imagej(24, ""), { 24, 1, 1 }, { 24 }, 23)
        expect(imagej(24, "channels=2 frames=6"), { 12, 2, 1 }, { 12, 2 }, 23, "lays out 12")
    end)

    it("takes slices for time only with a reason or a warning", function()
        local calibrated = { [282] = made.rational(10, 1) }
        expect(imagej(6, "slices=6"), { 6, 1, 1 }, { 6 }, 5, "calls its 6 planes z slices")
        expect(imagej(6, "slices=6"), { 1, 1, 6 }, { 1, 1, 6 }, 5, nil, { axes = "Z" })
        expect(imagej(6, "slices=6 finterval=2"), { 6, 1, 1 }, { 6 }, 5)
        expect(
            imagej(6, "slices=6 unit=um spacing=0.1", calibrated),
            { 6, 1, 1 },
            { 6 },
            5,
            "z slices"
        )
        expect(imagej(6, "slices=6 unit=um spacing=0.3", calibrated), { 1, 1, 6 }, { 1, 1, 6 }, 5)
    end)

    it("may be over 4 GB, with one directory", function()
        local side, frames = 2048, 600
        local page = { width = side, height = side, pixels = "", described = 2 * side * side }
        page.tags = { [270] = "ImageJ=1.54\nimages=600\nframes=600\n", [273] = { 4096 } }
        local path = support.file("sparse.tif", made.tiff({ page }, ">"))
        local function put(offset, bytes)
            local file <close> = assert(io.open(path, "r+b"))
            file:seek("set", offset)
            file:write(bytes)
        end
        put(4096 + page.described, "\0")
        fails("promises 600 pages", opened, path)
        put(4096 + frames * page.described - 2, "\x12\x34")
        assert.equal(0x1234, ising.open_image(path):frame(frames):get(side - 1, side - 1))
        os.remove(path)
    end)

    it("gives its interval, and the plausible facts on which its Info agrees", function()
        within(opened(imagej(2, "frames=2 finterval=250 tunit=ms")).frame_interval, 0.25, 1e-15)
        assert.is_nil(opened(imagej(2, "frames=2 finterval=1 tunit=frames")).frame_interval)
        local lines = {
            "Information|Instrument|Objective|LensNA #1 = 1.2",
            "Information|Image|ObjectiveSettings|RefractiveIndex = 1.33",
            "Information|Image|Channel|ExposureTime #1 = 50000000",
            "Information|Image|Channel|AcquisitionMode #1 = WideField",
            "Information|Image|Channel|EmissionWavelength #1 = 610",
        }
        for _, order in ipairs { "<", ">" } do
            local image = opened(stack(1, made.info(table.concat(lines, "\n"), order), 0, order))
            assert.same(
                { 1.2, 1.33, 610, false },
                { image.na, image.immersion_index, image.wavelength, image.confocal }
            )
            within(image.exposure, 0.05, 1e-15)
        end
        local doubtful =
            "EmissionWavelength #1 = 520\nEmissionWavelength #2 = 610\nNA = 63\nExposure = 5"
        local image = opened(stack(1, made.info(doubtful, "<")))
        assert.same({}, { image.na, image.wavelength, image.exposure })
    end)

    it("gives back what the writer states", function()
        local facts = {
            na = 1.2,
            wavelength = 610,
            confocal = false,
            frame_interval = 0.1,
            exposure = 1 / 30,
        }
        local tiff, path, copy =
            require "isinglass.core.tiff", support.file("a.tif"), support.file("b.tif")
        tiff.writer(path, 1, 1, 1, 1, 16, 0, facts):add(tiff.frame { { 1 } })
        ising.write_image(copy, path)
        for key, value in pairs(facts) do
            assert.equal(value, ising.open_image(copy)[key])
        end
    end)
end)

describe("an OME-TIFF", function()
    local function image_of(attributes, inside, name)
        return ('<Image Name="%s"><Pixels %s>%s</Pixels></Image>'):format(
            name or "",
            attributes,
            inside or ""
        )
    end
    local function ome(uuid, ...)
        return ('<?xml version="1.0"?><!-- <Pixels SizeT="9"> --><OME UUID="%s">%s</OME>'):format(
            uuid,
            table.concat { ... }
        )
    end
    local function data(attributes, uuid)
        return ('<TiffData %s><UUID FileName="%s.tif">%s</UUID></TiffData>'):format(
            attributes,
            uuid,
            uuid
        )
    end
    local function folder_of(files)
        local folder = support.folder() .. "/"
        for name, bytes in pairs(files) do
            support.write(folder .. name, bytes)
        end
        return folder
    end

    it("follows its order of dimensions and its TiffData", function()
        local function sized(order, inside)
            return stack(
                24,
                ome(
                    "a",
                    image_of(
                        "SizeC='2' SizeT='4' SizeZ='3' DimensionOrder='" .. order .. "'",
                        inside
                    )
                )
            )
        end
        expect(sized("XYZCT"), { 4, 2, 3 }, { 2, 2, 1 }, 9)
        expect(sized("XYTZC", "<TiffData/>"), { 4, 2, 3 }, { 2, 2, 3 }, 21)
        local moved = "<TiffData/><TiffData FirstC='1' FirstT='1' IFD='20'/>"
        expect(sized("XYCZT", moved), { 4, 2, 3 }, { 2, 2, 1 }, 20)
        expect(
            sized("XYCZT", "<TiffData PlaneCount='14'/>"),
            { 2, 2, 3 },
            { 2, 2, 3 },
            11,
            "stops early"
        )
        fails("promises 5 pages, and it has 4", opened, stack(4, ome("a", image_of("SizeT='5'"))))
        expect(
            stack(6, ome("a", image_of("SizeT='5'"))),
            { 5, 1, 1 },
            { 5 },
            4,
            "the rest are not read"
        )
    end)

    it("keeps a z-stack apart from a movie", function()
        expect(
            stack(4, ome("a", image_of("SizeZ='4' PhysicalSizeZ='0.2'"))),
            { 1, 1, 4 },
            { 1, 1, 4 },
            3
        )
        expect(stack(4, ome("a", image_of("SizeZ='4'"))), { 4, 1, 1 }, { 4 }, 3, "z slices")
    end)

    it("lets the user choose among its series", function()
        local path = stack(
            7,
            ome(
                "a",
                image_of("SizeT='3'", "<TiffData PlaneCount='3'/>", "left"),
                image_of("SizeT='2' SizeC='2'", "<TiffData IFD='3' PlaneCount='4'/>", "right")
            )
        )
        expect(path, { 3, 1, 1 }, { 3 }, 2, "holds 2 series of images, and number 1 (left)")
        expect(path, { 2, 2, 1 }, { 2, 1 }, 5, nil, { series = 2 })
        expect(path, { 2, 2, 1 }, { 2, 1 }, 5, nil, { series = "right" })
        fails("did you mean 'right'", opened, path, { series = "rihgt" })
    end)

    it("may be a set of files, which may have been renamed", function()
        local image = image_of(
            "SizeT='3' SizeC='2' DimensionOrder='XYTCZ'",
            data("PlaneCount='3'", "a") .. data("FirstC='1' PlaneCount='3'", "b")
        )
        local folder = folder_of {
            ["a.tif"] = bytes_of(3, ome("a", image)),
            ["b.tif"] = bytes_of(3, ome("b", image), 10),
        }
        for _, name in ipairs { "a.tif", "b.tif", "" } do
            expect(folder .. name, { 3, 2, 1 }, { 2, 2 }, 11)
            assert.equal(2, #provenance.current().inputs)
        end
        os.rename(folder .. "b.tif", folder .. "c.tif")
        expect(folder .. "a.tif", { 3, 2, 1 }, { 2, 2 }, 11)
        support.write(folder .. "b.tif", bytes_of(3, ome("another", image)))
        os.remove(folder .. "c.tif")
        fails("b.tif is missing or belongs to another set", opened, folder .. "a.tif")
    end)

    it("finds its own image in the XML that BinaryOnly names", function()
        local images = image_of("SizeT='2'", data("PlaneCount='2'", "a"))
            .. image_of("SizeT='2' SizeC='2'", data("PlaneCount='4'", "b"))
        local function pointer(uuid, name, target)
            return ome(uuid, ('<BinaryOnly MetadataFile="%s" UUID="%s"/>'):format(name, target))
        end
        for _, folder in ipairs {
            folder_of {
                ["a.tif"] = bytes_of(2, ome("a", images)),
                ["b.tif"] = bytes_of(4, pointer("b", "a.tif", "a"), 10),
            },
            folder_of {
                ["set.companion.ome"] = ome("c", images),
                ["a.tif"] = bytes_of(2, pointer("a", "set.companion.ome", "c")),
                ["b.tif"] = bytes_of(4, pointer("b", "set.companion.ome", "c"), 10),
            },
        } do
            expect(folder .. "b.tif", { 2, 2, 1 }, { 2, 1 }, 12)
            expect(folder .. "b.tif", { 2, 1, 1 }, { 2 }, 1, nil, { series = 1 })
            expect(folder, { 2, 1, 1 }, { 2 }, 1, "choose with --series")
        end
        local alone = stack(4, pointer("b", "lost.tif", "lost"))
        fails("is described in lost.tif", opened, alone)
        expect(alone, { 2, 2, 1 }, { 2, 1 }, 2, nil, { axes = "TC2" })
    end)

    it("gives its optics and times", function()
        local function with_times(times)
            local planes = list.map(times, function(time, i)
                local text = '<Plane TheT="%d" DeltaT="%g" DeltaTUnit="ms" ExposureTime="0.02"/>'
                    .. '<Plane TheT="%d" TheC="1" ExposureTime="0.02"/>'
                return text:format(i - 1, time, i - 1)
            end)
            return stack(
                8,
                ome(
                    "a",
                    '<Instrument><Objective ID="1" LensNA="0.3"/>',
                    '<Objective ID="2" LensNA="1.4" Immersion="Oil"/></Instrument>',
                    '<Image><ObjectiveSettings ID="2"/><Pixels SizeT="4" SizeC="2">',
                    '<Channel EmissionWavelength="520" AcquisitionMode="SpinningDiskConfocal"/>',
                    '<Channel EmissionWavelength="0.61" EmissionWavelengthUnit="µm"/>',
                    table.concat(planes),
                    "</Pixels></Image>"
                )
            )
        end
        local image = opened(with_times { 1000, 1250, 1500, 2000 })
        assert.same({ 1.4, 1.515, true, 0.02, 0.25 }, {
            image.na,
            image.immersion_index,
            image.confocal,
            image.exposure,
            image.frame_interval,
        })
        assert.same(
            { { 520, 610 }, { 0, 0.25, 0.5, 1 } },
            { image.wavelengths, image.times, image.wavelength }
        )
        assert.is_nil(expect(with_times { 0, 2, 1, 3 }, { 4, 2, 1 }, {}, 0, "out of order").times)
        assert.is_nil(expect(with_times { 0, 0, 0, 0 }, { 4, 2, 1 }, {}, 0).times)
    end)

    it("is refused if its XML is damaged, too deep, or could expand", function()
        fails("the XML is damaged", opened, stack(1, "<OME><Image></OME>"))
        fails("limit of 200 levels", opened, stack(1, "<OME>" .. ("<a>"):rep(300)))
        fails(
            "declares entities",
            opened,
            stack(1, '<!DOCTYPE OME [<!ENTITY a "b">]><OME>&a;</OME>')
        )
    end)
end)

describe("a stack from Micro-Manager", function()
    it("is laid out by each page's JSON, in any order and over several files", function()
        local function tags(first)
            return function(page)
                page = page + first
                local json = '{"Frame":"%d","ChannelIndex":%d,"PositionIndex":%d,'
                    .. '"PositionName":"Pos%d","Exposure-ms":%d,'
                    .. '"ElapsedTime-ms":%d,"PixelSizeUm":0.11,"Unit":"\xb5m"}'
                local position, channel = page // 2 % 2, 1 - page % 2
                return {
                    [51123] = json:format(
                        page // 4,
                        channel,
                        position,
                        position,
                        10 + 10 * channel,
                        50 * page
                    ),
                }
            end
        end
        local folder = support.folder()
        support.write(folder .. "/a_MMStack.ome.tif", bytes_of(6, tags(0)))
        local second = support.write(folder .. "/a_MMStack_1.ome.tif", bytes_of(9, tags(6), 6))
        expect(folder, { 4, 2, 1 }, { 3, 1 }, 9, "number 1 (Pos0)")
        local image = expect(second, { 3, 2, 1 }, { 3, 2 }, 10, "stops early", { series = "Pos1" })
        assert.same({ 0.01, 0.02 }, image.exposures)
        within(image.pixel_size, 110, 1e-9)
        within(image.times[3], 0.4, 1e-12)
    end)

    it("is laid out by NDTiff's axes, or by its index", function()
        local function axes_of(page)
            return ('{"z": %d, "channel": "%s"}'):format(
                1 - page // 2,
                page % 2 == 0 and "red" or "green"
            )
        end
        expect(
            stack(
                4,
                function(page)
                    return { [51123] = ('{"Frame": 0, "Axes": %s}'):format(axes_of(page)) }
                end
            ),
            { 1, 2, 2 },
            { 1, 2, 1 },
            3
        )
        local bytes, folder, index =
            bytes_of(4, function() return { [51123] = "{   }" } end, 0x7070), support.folder(), ""
        for page = 0, 3 do
            local offset = bytes:find(plane(0x7070 + page), 1, true) - 1
            index = index .. ("<s4s4I4c28"):pack(axes_of(page), "a_NDTiffStack.tif", offset, "")
        end
        support.write(folder .. "/a_NDTiffStack.tif", bytes)
        support.write(folder .. "/NDTiff.index", index)
        expect(folder, { 1, 2, 2 }, { 1, 2, 1 }, 0x7073)
    end)
end)

describe("a stack from tifffile", function()
    local function shaped(shape, axes)
        return ('{"shape": [%s, 3, 5]%s}'):format(
            shape,
            axes and (', "axes": "%sYX"'):format(axes) or ""
        )
    end

    it("has the shape and axes of its description", function()
        expect(stack(12, shaped("6, 2", "TC")), { 6, 2, 1 }, { 3, 2 }, 5)
        expect(stack(12, shaped("2, 1, 6", "CZT")), { 6, 2, 1 }, { 3, 2 }, 8)
        expect(stack(12, shaped("12", "Z")), { 1, 1, 12 }, { 1, 1, 3 }, 2)
        expect(stack(12, shaped("12")), { 12, 1, 1 }, { 3 }, 2)
        expect(stack(12, shaped("2, 6")), { 6, 2, 1 }, { 3, 2 }, 8, "taken as CT")
        fails("truncated", opened, stack(11, shaped("12")))
    end)

    it("may be frames that were written one by one, or several series", function()
        expect(stack(4, function() return '{"shape": [3, 5]}' end), { 4, 1, 1 }, { 4 }, 3)
        local path = stack(
            7,
            function(page)
                return page == 0 and shaped("3", "T") or page == 3 and shaped("2, 2", "TC") or nil
            end
        )
        expect(path, { 3, 1, 1 }, { 3 }, 2, "2 series")
        expect(path, { 2, 2, 1 }, { 2, 1 }, 5, nil, { series = 2 })
    end)

    it("may have its channels last, so that its pages are not images", function()
        local page = {
            width = 2,
            height = 5,
            described = 20,
            tags = { [270] = '{"shape": [2, 6, 5, 2], "axes": "TYXC"}' },
        }
        page.pixels = ("\0\0\1\0"):rep(30) .. ("\2\0\3\0"):rep(30)
        assert.equal(
            6,
            expect(support.file("last.tif", made.tiff { page }), { 2, 2, 1 }, { 2, 2 }, 3).height
        )
    end)
end)

describe("a stack from MetaMorph", function()
    it("may be an STK file, with its calibration and times", function()
        local function stk(step)
            return made.stk {
                width = WIDTH,
                height = HEIGHT,
                planes = { plane(0), plane(1), plane(2) },
                step = step,
            }
        end
        local image = expect(support.file("a.stk", stk(0)), { 3, 1, 1 }, { 3 }, 2)
        assert.same(
            { 160, 0.04, { 0, 0.25, 0.5 } },
            { image.pixel_size, image.exposure, image.times }
        )
        expect(support.file("a.stk", stk(1)), { 3, 1, 1 }, { 3 }, 2, "z slices")
    end)

    it("may be a MetaSeries TIFF, whose wavelengths alternate", function()
        local image = expect(
            stack(6, function(page)
                local properties = {
                    ["spatial-calibration-x"] = 0.2,
                    ["spatial-calibration-units"] = "um",
                    ["_MagNA_"] = 1.3,
                    ["_MagRI_"] = 1,
                    wavelength = page % 2,
                    ["acquisition-time-local"] = ("20240816 09:%02d:%06.3f"):format(
                        (58 + page) // 60,
                        (58 + page) % 60
                    ),
                }
                local text = "<MetaData>"
                for id, value in pairs(properties) do
                    text = text .. ('<prop id="%s" type="a" value="%s"/>'):format(id, value)
                end
                return text .. "</MetaData>"
            end),
            { 3, 2, 1 },
            { 3, 2 },
            5
        )
        assert.same(
            { 200, 1.3, 2 },
            { image.pixel_size, image.na, image.frame_interval, image.immersion_index }
        )
    end)
end)

describe("a Zeiss LSM file", function()
    it("has its channels, slices, frames and scale", function()
        local bytes =
            made.lsm { width = WIDTH, height = HEIGHT, frames = 3, slices = 2, plane = plane }
        local image = expect(support.file("a.lsm", bytes), { 3, 2, 2 }, { 3, 2, 1 }, 9)
        assert.same({ 80, 0.5, true }, { image.pixel_size, image.frame_interval, image.confocal })
        fails("truncated", opened, support.file("cut.lsm", bytes:sub(1, #bytes // 2)))
    end)
end)
