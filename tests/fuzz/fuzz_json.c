/* What the JSON reader accepts must come back unchanged from the writer. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    fuzz_lua(
        "local json = ising.json\n"
        "function target(text)\n"
        "    assert(utf8.len(json.decode(json.encode(text))))\n"
        "    local written = json.encode(json.decode(text))\n"
        "    assert(select(2, pcall(function() return json.encode(json.decode(written)) end))\n"
        "        == written)\n"
        "end",
        bytes, count);
    return 0;
}
