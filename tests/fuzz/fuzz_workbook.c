/* The parts of a workbook, parted by form feeds, and the notes beside other tables. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    fuzz_lua("local names = {'xl/a', 'xl/sharedStrings.xml', 'xl/styles.xml', 'xl/workbook.xml',\n"
             "               'xl/_rels/workbook.xml.rels'}\n"
             "function target(text)\n"
             "    require('isinglass.io.readers.hdf5').pixel_size(text, 'a.yaml')\n"
             "    local parts, next_part = {}, text:gmatch('[^\\f]+')\n"
             "    for _, name in ipairs(names) do parts[name] = next_part() end\n"
             "    local source = require('isinglass.io.readers.xlsx').of_parts(\n"
             "        function(name) return parts[name] end, 'a.xlsx', {})\n"
             "    ising.parse_table(source.text, {delimiter = 'tab'}):text(1)\n"
             "end",
             bytes, count);
    return 0;
}
