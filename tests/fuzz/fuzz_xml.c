/* The queue between expat and Lua: a tree and a scan must see the same elements. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    fuzz_lua(
        "local xml = require 'isinglass.core.xml'\n"
        "local function size(element)\n"
        "    local sum = 1\n"
        "    for _, child in ipairs(element) do sum = sum + size(child) end\n"
        "    return sum\n"
        "end\n"
        "function target(text)\n"
        "    local starts, ends = 0, 0\n"
        "    xml.scan(text, 'it', function() starts = starts + 1 end,\n"
        "        function(_, inside) ends = ends + (utf8.len(inside) and 1 or 0) end)\n"
        "    if starts ~= ends or size(xml.parse(text, 'it')) ~= ends then error('unequal') end\n"
        "end",
        bytes, count);
    return 0;
}
