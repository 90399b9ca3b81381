-- Draws the manual's pictures into a folder. `make figures` runs it.
local folder = ...

local TC, KELVIN = 24, 273.15 -- the membrane of the tutorial, in °C
local STATES = { { name = "A", T = 50 }, { name = "B", T = 27 } }
local WORDS = {
    { M = -0.27, T = 21.5, text = "critical point" },
    { M = -0.23, T = 14, text = "two phases" },
    { M = -0.22, T = 39, text = "one phase" },
    { M = 0.42, T = 46, text = "θ = 0.6" },
    { M = -0.82, T = 46, text = "θ = −0.6" },
}

---@param t number (T - Tc)/T
---@return number T in °C
local function celsius(t) return (TC + KELVIN) / (1 - t) - KELVIN end

---The states at one angle, from the critical point out to a distance R.
---@param theta number
---@param R number
---@param series table its style
---@return isinglass.PlotSeries
local function ray(theta, R, series)
    series.x, series.y = { 0 }, { TC }
    for i = 1, 80 do
        local state = ising.schofield { R = R * (i / 80) ^ 8, theta = theta }
        series.x[i + 1], series.y[i + 1] = state.M, celsius(state.t)
    end
    return series
end

---@param M number
---@param T number
---@param text string
---@param colour integer
---@return isinglass.PlotSeries
local function mark(M, T, text, colour)
    return { x = { M }, y = { T }, text = { text }, colour = colour }
end

---@return isinglass.PlotPanel
local function diagram()
    local series = {}
    for _, side in ipairs { -1, 1 } do
        series[#series + 1] = ray(side * ising.theta_c, 0.35, { style = "line", colour = 1 })
        series[#series + 1] = ray(side * 0.6, 0.16, { style = "dashed", colour = 3 })
    end
    series[#series + 1] = mark(0, TC, "", 2)
    for _, word in ipairs(WORDS) do
        series[#series + 1] = mark(word.M, word.T, word.text, 1)
        series[#series].style = "line" -- of no length, so that only the text shows
    end
    for _, state in ipairs(STATES) do
        series[#series + 1] = mark(0, state.T, state.name, 4)
    end
    return {
        title = "The phase diagram",
        series = series,
        x_label = "M (composition)",
        y_label = "T [°C]",
        x_range = { -1, 1 },
        y_range = { 10, 54 },
        legend = "none",
    }
end

---@param state {name: string, T: number}
---@return isinglass.PlotPanel
local function snapshot(state)
    local membrane = ising
        .mapping()
        :at({ T = state.T }, { Tc = TC, xi0 = 1.2, M = 0 }, { temperature_unit = "C" })
    local spins = ising.spins { L = 384, T = membrane.point.T, h = 0, seed = 2 }
    spins:sweep(200)
    return {
        title = ("%s: %g °C, ξ = %.0f nm (simulated)"):format(state.name, state.T, membrane.xi),
        image = spins:rows(),
        image_scale = membrane.spacing,
        x_label = "x [nm]",
        y_label = "y [nm]",
    }
end

ising.plot {
    panels = { diagram(), snapshot(STATES[1]), snapshot(STATES[2]) },
    file = folder .. "/phase-diagram.png",
}
ising.plot(ising.analyse(ising.example()), folder .. "/fit.png")
