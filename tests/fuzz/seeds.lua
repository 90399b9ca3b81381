-- Writes each fuzzer's first inputs into its corpus.
local list = require "isinglass.base.list"
local made = require "tests.image_files"
local support = require "tests.support"

local corpus = ...
local SEEDS = {
    fuzz_table = {
        "T [°C],replicate,r [nm],G\n23.8,1,80,0.05\n23.8,2,80,0.04\n24,1,80,0.03\n24,2,80,0.02\n",
        '# title\r\n"r (µm)";G 23,8 °C;error;T=297 K;sem\r\n0,08;1.234,5;1e-3;2;1\r\nMean;1;2\r\n',
        "\xff\xfeT\0_\0K\0\t\0r\0\t\0G\0\n\0003\0\t\0001\0\t\0002\0\n\0",
        "T r G1 G2\nK nm - -\n300 1 2 3 # remark\n301 1 2 4\n",
        "r [nm],G 32 C,error,G 33 C,error\n20,0.1,0.01,0.09,0.01\n40,0.08,0.01,0.06,0.01\n",
        "T [K]\tk [1/um]\tS\tsem\n305\t1\t9\t1\n305\t2\t5\t1\n306\t1\t7\t1\n306\t2\t4\t1\n",
        "T [C],E [%],error\n32,41,1\n33,42,1\n34,44,1\n",
        "T [C]|rate [1/s]|error\n32|410|9\n33|320|9\n34|240|9\n",
        '"id","frame","x [nm]","y [nm]","uncertainty [nm]"\n1,1,10.5,20,9\n2,1,30,5,8\n3,2,7,9,9\n',
        "T [C],r=40 nm,err,G(0.08 um),err\n25,1,0.1,2,0.1\n26,1,0.1,2,0.1\n",
        '"x" "y" "Xc" "Yc" "t [ms]"\n"1" 1 2 3 4 5\n"2" 2 3 4 5 6\n',
        '# <localizations><field identifier="Position-0-0" unit="nanometer"/>'
            .. '<field identifier="Position-1-0"/></localizations>\n1 2\n3 4\n',
        'pixel size,80\n,0,1,2\n0,5,6,7\n1,8,9,="10"\n',
    },
    fuzz_workbook = {
        '<s><row r="1"><c r="B1" t="s"><v>0</v></c><c t="inlineStr"><is><t>E [%]</t></is></c></row>'
            .. '<row><c r="B2"><f/><v>1.234</v></c><c s="1"><v>0.5</v></c></row>'
            .. '<row><c r="C3" t="b" s="0"><v>1</v></c></row><mergeCell ref="B2:B3"/></s>\f'
            .. "<s><si><r><t>T</t></r><rPh><t>x</t></rPh></si></s>\f"
            .. '<s><numFmts><numFmt numFmtId="164" formatCode="0.0%"/></numFmts>'
            .. '<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs></s>\f'
            .. '<w xmlns:r="r"><sheet name="a" r:id="1" state="visible"/></w>\f'
            .. '<r><Relationship Id="1" Target="a"/></r>',
        "Camera.Pixelsize: 160\n---\nPixelsize: 130\n",
    },
    fuzz_json = { '{"a": [1, -0.0, 2.5e-3, true, null], "b\\u0000": {"c": "\\ud83d\\ude00\\n"}}' },
    fuzz_image = {
        "ImageJ=1.53t\nimages=4\nchannels=2\nframes=2\nunit=\\u00B5m\ncf=0\nc0=-32768\nc1=1\n",
        [[<?xml version="1.0"?><OME><Image><Pixels DimensionOrder="XYCZT" SizeC="2" SizeT="2"
            SizeZ="1" PhysicalSizeX="0.08" PhysicalSizeXUnit="µm" PhysicalSizeY="80">
            <TiffData IFD="1" FirstC="1" FirstT="0" PlaneCount="2"/>
            <TiffData><UUID FileName="input"/>
            </TiffData><Channel EmissionWavelength="600"/><Plane TheT="1" DeltaT="2"/></Pixels>
            </Image><Instrument><Objective LensNA="1"/></Instrument></OME>]],
        '<OME UUID="a"><BinaryOnly MetadataFile="input" UUID="a"/></OME>',
    },
    fuzz_options = {
        "fit\ndata.csv\n--fix\nTc=31\n--prior\nxi0=1,2\n--column\nG=3\n-o\nout\n--offset\neach",
        "--time-limit=2\n-e\nreturn\n--\n-x",
        "--restricted\n--memory-limit\n9\n-i\n--version\n--help\n--output=x\nrun.lua",
        "--T\n-2.3\n--h=1e-4\n--list\n1:9:2,4\n--seed\n-5",
    },
}

local PIXELS = ("\1\60"):rep(64)
local PLANE = PIXELS:sub(1, 32)
local function tiff(tags, order, count)
    local pages = {}
    for i = 1, count or 1 do
        pages[i] = { width = 4, height = 4, pixels = PIXELS, tags = tags }
    end
    return made.tiff(pages, order)
end

for i, tags in ipairs {
    {
        [273] = false,
        [279] = false,
        [322] = { 16 },
        [323] = { 16 },
        [324] = { 8 },
        [325] = { 128 },
    },
    { [258] = { 1 }, [262] = { 3 }, [320] = { 1, 2, 3, 4, 5, 6 } },
    { [339] = { 3 } },
    { [258] = { 12 }, [339] = { 2 }, [262] = { 0 } },
    { [258] = { 64 }, [339] = { 2 } },
    { [258] = { 64 }, [339] = { 3 } },
    { [262] = { 2 }, [277] = { 4 }, [338] = { 2 } },
    { [270] = "ImageJ=1\nimages=3\nslices=3\n" },
    { [262] = { 0 }, [270] = "ImageJ=1\nimages=2\n" },
    { [270] = '{"shape": [2, 4, 2, 2], "axes": "TYXC"}' },
    { [51123] = '{"Axes": {"time": 0, "row": "a"}, "Exposure": 5, "ElapsedTime-ms": 3}' },
    made.info("LensNA #1 = 1.2\nExposure [ms] = 5\nObjective: 63x/1.4", "<"),
} do
    table.insert(SEEDS.fuzz_image, tiff(tags, i % 2 == 0 and "<" or ">"))
end
local npy = made.npy("<u2", { 2, 16, 16 }, PIXELS:rep(8))
SEEDS.fuzz_image = list.join(SEEDS.fuzz_image, {
    '{"shape": [2, 2, 1, 4], "axes": "TCYX", "PhysicalSizeX": 0.1, "name": "a"}',
    '<MetaData><prop id="acquisition-time-local" value="20200101 01:02:03.4"/></MetaData>',
    tiff({ [51123] = '{"Frame": 1, "ChannelIndex": 0, "PixelSizeUm": 0.1}' }, "<", 3),
    made.stk({ width = 4, height = 4, planes = { PLANE, PLANE }, step = 1 }),
    made.lsm({
        width = 4,
        height = 4,
        frames = 2,
        slices = 1,
        plane = function() return PLANE end,
    }),
    made.png(4, 2, 16, 0, { PIXELS:sub(1, 8), PIXELS:sub(1, 8) }),
    made.png(4, 1, 2, 3, { "\27" }, { PLTE = PIXELS:sub(1, 12) }),
    npy,
    made.npy("[('x', '<f4'), ('y', '|u1')]", { 3 }, PLANE),
    made.zip { { "a.npy", npy } },
})
local square = made.roi { kind = 0, x = { 1, 9, 9, 1 }, y = { 1, 1, 9, 9 } }
SEEDS.fuzz_outline = {
    square,
    made.roi { kind = 7, x = { 1.5, 9, 4 }, y = { 1, 2, 9 }, precise = true },
    made.roi { kind = 1, box = { 0, 0, 9, 9 }, corner = 4 },
    made.roi { kind = 1, path = { 0, 1, 1, 1, 9, 1, 2, 9, 9, 1, 9, 3, 0, 5, 2, 4, 1, 1, 4 } },
    made.zip { { "a.roi", square }, { "b.roi", made.roi { kind = 2, box = { 5, 5, 9, 7 } } } },
    "0 0\n9 0\n9 9\n0 9\n\n2 2\n4 2\n12 4\n",
}
SEEDS.fuzz_xml =
    { '<?xml version="1.0"?><!DOCTYPE a><a:b c="&amp;" d=""><e>f<![CDATA[g]]></e><h/></a:b>' }

local parser = ising.parser("seeds")
parser:analysis()
for _, option in ipairs(parser._options) do
    table.insert(SEEDS.fuzz_options, "--T\nc\n--h\n0\n" .. option._aliases[1] .. "\n1")
end

for fuzzer, seeds in pairs(SEEDS) do
    require("isinglass.core.file").make_folder(corpus .. "/" .. fuzzer)
    for i, seed in ipairs(seeds) do
        support.write(("%s/%s/seed-%d"):format(corpus, fuzzer, i), seed)
    end
end
for _, bits in ipairs { 8, 32 } do
    local path = ("%s/fuzz_image/whole-%d"):format(corpus, bits)
    ising.write_image(path, { { { 1, 2 } }, { { 3, 4 } } }, { bits = bits, pixel_size = 80 })
end
