/* The table reader, and the gathering of a table into curves. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    fuzz_lua("local source, mapping = require 'isinglass.sources.correlations', ising.mapping()\n"
             "function target(text)\n"
             "    local data = ising.parse_table(text)\n"
             "    for i = 1, math.min(#data.columns, 20) do\n"
             "        assert(#data:text(i) == data.rows and utf8.len(data.columns[i].header))\n"
             "    end\n"
             "    source.load(data, {}, mapping)\n"
             "end",
             bytes, count);
    return 0;
}
