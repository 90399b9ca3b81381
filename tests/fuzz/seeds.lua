-- Writes each fuzzer's first inputs into its corpus.
local support = require "tests.support"

local corpus = ...
local SEEDS = {
    fuzz_table = {
        "T [°C],replicate,r [nm],G\n23.8,1,80,0.05\n23.8,2,80,0.04\n24,1,80,0.03\n24,2,80,0.02\n",
        '# title\r\n"r (µm)";G 23,8 °C;error;T=297 K;sem\r\n0,08;1.234,5;1e-3;2;1\r\nMean;1;2\r\n',
        "\xff\xfeT\0_\0K\0\t\0r\0\t\0G\0\n\0003\0\t\0001\0\t\0002\0\n\0",
        "T r G1 G2\nK nm - -\n300 1 2 3 # remark\n301 1 2 4\n",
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
        "--T\n-2.3\n--h=1e-4\n--list\n1:9:2,4\n--seed\n-5",
    },
}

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
