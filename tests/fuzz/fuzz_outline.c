/* ImageJ's regions, zips of them, tables of vertices, and their union. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    const char *path = fuzz_file(bytes, count);
    fuzz_lua("local forget_inputs = require('isinglass.base.provenance').reset\n"
             "local outline = require 'isinglass.io.outline'\n"
             "function target(path)\n"
             "    forget_inputs()\n"
             "    local window = {polygon = path, width = 64, height = 64}\n"
             "    outline.new(outline.vertices(window, function() return 1 end, 100))\n"
             "end",
             (const uint8_t *)path, strlen(path));
    return 0;
}
