-- Stacks that tifffile, Pillow, NumPy, h5py and SciPy wrote come back plane for plane.
local support = require "tests.support"

describe("a stack from another program's writer", function()
    local folder = support.folder()
    local written = support.shell("/usr/bin/python3 tests/formats/write_images.py " .. folder)
    if written.status == 127 or written.stderr:find("No module named") then
        return pending("is read (no Python writers)")
    end
    assert(written.status == 0, written.stderr)

    for _, case in ipairs(ising.json.decode(written.stdout)) do
        it("is read from " .. case.name, function()
            local image <close> = ising.open_image(folder .. "/" .. case.name, case.options)
            assert.same(case.sizes, { image.frames, image.slices, image.channels })
            assert.same({ 24, 20 }, { image.width, image.height })
            for t = 0, image.frames - 1 do
                for z = 0, image.slices - 1 do
                    for c = 0, image.channels - 1 do
                        local frame = image:frame(t + 1, c + 1, z + 1)
                        assert.equal(100 + 25 * t + 5 * z + c, frame:get(2, 1))
                    end
                end
            end
        end)
    end
end)
