-- Writes each fuzzer's first inputs into its corpus.
local list = require "isinglass.base.list"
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
        'pixel size,80\n,0,1,2\n0,5,6,7\n1,8,9,="10"\n',
    },
    fuzz_json = { '{"a": [1, -0.0, 2.5e-3, true, null], "b\\u0000": {"c": "\\ud83d\\ude00\\n"}}' },
    fuzz_tiff = {
        "ImageJ=1.53t\nimages=4\nchannels=2\nframes=2\nunit=\\u00B5m\ncf=0\nc0=-32768\nc1=1\n",
        [[<?xml version="1.0"?><OME><Image><Pixels DimensionOrder="XYCZT" SizeC="2" SizeT="2"
            SizeZ="1" PhysicalSizeX="0.08" PhysicalSizeXUnit="µm" PhysicalSizeY="80">
            <TiffData IFD="1" FirstC="1" FirstT="0" PlaneCount="2"/></Pixels></Image></OME>]],
    },
    fuzz_options = {
        "fit\ndata.csv\n--fix\nTc=31\n--prior\nxi0=1,2\n--column\nG=3\n-o\nout\n--offset\neach",
        "--time-limit=2\n-e\nreturn\n--\n-x",
        "--restricted\n--memory-limit\n9\n-i\n--version\n--help\n--output=x\nrun.lua",
        "--T\n-2.3\n--h=1e-4\n--list\n1:9:2,4\n--seed\n-5",
    },
}

-- A TIFF of 16 x 16 pixels with these tags, whose values all fit in the directory but for texts.
local function tiff(order, tags)
    local PIXELS = 2048
    local entries, texts = {}, ""
    tags =
        list.merge({ [256] = 16, [257] = 16, [258] = 8, [262] = 1, [273] = 8, [279] = 256 }, tags)
    for tag = 254, 339 do
        local value = tags[tag]
        if type(value) == "string" then
            local kind, size = tag == 320 and 3 or 2, tag == 320 and 2 or 1
            entries[#entries + 1] = (order .. "I2I2I4I4"):pack(
                tag,
                kind,
                #value // size,
                8 + PIXELS + #texts
            )
            texts = texts .. value
        elseif value then
            entries[#entries + 1] = (order .. "I2I2I4I2I2"):pack(tag, 3, 1, value, 0)
        end
    end
    return (order .. "c2I2I4"):pack(order == "<" and "II" or "MM", 42, 8 + PIXELS + #texts)
        .. ("\1\60"):rep(PIXELS // 2)
        .. texts
        .. (order .. "I2"):pack(#entries)
        .. table.concat(entries)
        .. "\0\0\0\0"
end

for i, tags in ipairs {
    { [273] = false, [279] = false, [322] = 16, [323] = 16, [324] = 8, [325] = 256 },
    { [258] = 1, [262] = 3, [320] = "\0\1\0\2\0\3\0\4\0\5\0\6" },
    { [258] = 16, [279] = 512, [339] = 3 },
    { [258] = 12, [279] = 384, [339] = 2, [262] = 0 },
    { [258] = 64, [279] = 2048, [339] = 2 },
    { [258] = 64, [279] = 2048, [339] = 3 },
    { [262] = 2, [277] = 4, [279] = 1024, [338] = 2 },
    { [258] = 16, [279] = 512, [270] = "ImageJ=1\nimages=3\nslices=3\n\0" },
    { [262] = 0, [270] = "ImageJ=1\nimages=2\n\0" },
} do
    table.insert(SEEDS.fuzz_tiff, tiff(i % 2 == 0 and "<" or ">", tags))
end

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
    local path = ("%s/fuzz_tiff/whole-%d"):format(corpus, bits)
    ising.write_image(path, { { { 1, 2 } }, { { 3, 4 } } }, { bits = bits, pixel_size = 80 })
end
