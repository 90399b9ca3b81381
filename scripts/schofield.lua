-- Convert a state between (T, h), (T, M) and Schofield's (R, theta).
local parser = ising.parser("schofield", "Gives all the coordinates of a state.")
parser:state()
parser:csv("the coordinates")
parser:plot("the state among curves of constant R")
local options = parser:parse { ... }

local state = ising.schofield(options.state)
ising.report(
    ("R = %.7g   theta = %.7g\nT = %.7g   t = %.7g\nh = %.7g   H = %.7g\nM = %.7g"):format(
        state.R,
        state.theta,
        state.T,
        state.t,
        state.h,
        state.H,
        state.M
    )
)
if state.coexistence then
    ising.report(
        ("Two phases coexist, with M = ±%.7g; the positive one takes %.4g of the area."):format(
            state.M_phase,
            state.fraction_up
        )
    )
end
parser:write_extras(state, function()
    local columns = {}
    for i, name in ipairs { "R", "theta", "T", "t", "h", "H", "M" } do
        columns[i] = { name = name, values = { state[name] } }
    end
    return columns
end)
return state
