-- The scaling forms against the lattice at the paper's 20 points, for 6 <= r <= 3 xi.
local support = require "tests.support"

local lattice, points = ising.model("lattice"), {}
for _, row in ipairs(support.rows("tests/reference/lattice.csv")) do
    if row.r == 1 then
        points[#points + 1] = lattice:at { T = row.T, h = row.h }
    end
end

print("worst errors, in percent")
print(("%-26s %7s %7s %7s %7s %7s"):format("", "C", "G", "M", "chi", "xi"))
for _, name in ipairs { "universal", "paper" } do
    for _, corrections in ipairs { true, false } do
        local model = ising.model(name, { corrections = corrections })
        local worst = { 0, 0, 0, 0, 0 }
        local function record(column, value, exact)
            if exact ~= 0 then
                worst[column] = math.max(worst[column], 100 * math.abs(value / exact - 1))
            end
        end
        for _, exact in ipairs(points) do
            local point = model:at { T = exact.T, h = exact.h }
            for r = 6, 3 * exact.xi do
                record(1, point:C(r), exact:C(r))
                record(2, point:G(r), exact:G(r))
            end
            for i, key in ipairs { "M", "chi", "xi" } do
                record(2 + i, point[key], exact[key])
            end
        end
        print(
            ("%-26s %7.2g %7.3g %7.2g %7.2g %7.3g"):format(
                name .. (corrections and " with corrections" or ""),
                table.unpack(worst)
            )
        )
        assert(name ~= "universal" or not corrections or worst[2] < 0.2)
    end
end
