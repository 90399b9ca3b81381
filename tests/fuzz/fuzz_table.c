/* The table reader, and what is made of a table: curves, readings, points or an image. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    fuzz_lua("local mapping, uses = ising.mapping(), {}\n"
             "local options = {R0 = 5, density = 0.01, shift = 100, diffusion = 1, size = 500}\n"
             "for i, name in ipairs{'correlations', 'fret', 'nmr'} do\n"
             "    local source = require('isinglass.observables.' .. name)\n"
             "    uses[i] = function(data)\n"
             "        if not source.recognises or source.recognises(data) then\n"
             "            source.load(data, options, mapping)\n"
             "        end\n"
             "    end\n"
             "end\n"
             "uses[4] = function(data) require('isinglass.io.positions').points_of(data, {}) end\n"
             "uses[5] = function(data) require('isinglass.io.matrix').frames(data, type) end\n"
             "function target(text)\n"
             "    local data = ising.parse_table(text)\n"
             "    for i = 1, math.min(#data.columns, 20) do\n"
             "        assert(#data:text(i) == data.rows and utf8.len(data.columns[i].header))\n"
             "    end\n"
             "    for _, use in ipairs(uses) do\n"
             "        local used, failure = pcall(use, data)\n"
             "        assert(used or not failure:find('^%[isinglass%]'), failure)\n"
             "    end\n"
             "end",
             bytes, count);
    return 0;
}
