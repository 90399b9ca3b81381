-- G from clusters against the exact lattice: how often the errors of default runs cover it, and
-- whether the mean of all the runs is biased.
local SEEDS, L = 200, 128
local STATES = {
    { T = 2.6, h = 0, r = { 8, 16, 24, 32, 48 } },
    { T = 2.4, h = 0.005, r = { 8, 16, 24, 32, 48 } },
    { T = ising.Tc, h = 0.005, r = { 6, 12, 18, 24, 48 } },
    { T = 2.1, h = 0, r = { 4, 8, 12, 16, 48 } },
    { T = 2.1, h = -0.01, r = { 4, 6, 9, 12, 48 } },
}
local LINE = "  G(%2d) = %.2e +- %.1e  within 1, 2, 3 errors: %3.0f%% %3.0f%% %3.0f%%"
    .. "  bias %+.2f errors  %s"
local failures = 0

for number, state in ipairs(STATES) do
    local point <close> = ising.model("lattice"):at { T = state.T, h = state.h }
    local seeds = {}
    for i = 1, SEEDS do
        seeds[i] = 1000 * number + i
    end
    local curves = ising.distribute(
        seeds,
        function(seed)
            return ising.simulate({
                L = L,
                T = state.T,
                h = state.h,
                seed = seed,
                covariance_r_max = 0,
                threads = 1,
            }).axis
        end
    )
    print(("T = %.4f, h = %g"):format(state.T, state.h))
    for _, r in ipairs(state.r) do
        local exact, sum, squares, errors, within =
            point:G(r) + point:G(L - r), 0, 0, 0, { 0, 0, 0 }
        for _, curve in ipairs(curves) do
            local miss = curve.G[r] - exact
            sum, squares, errors = sum + miss, squares + miss ^ 2, errors + curve.G_error[r]
            for n = 1, 3 do
                within[n] = within[n] + (math.abs(miss) <= n * curve.G_error[r] and 1 or 0) / SEEDS
            end
        end
        -- A bias must be lost in the noise of the mean, or be under a tenth of one run's error.
        local bias, noise = sum / SEEDS, math.sqrt(squares) / SEEDS
        local passed = within[1] > 0.58
            and within[3] > 0.96
            and math.abs(bias) < math.max(3.5 * noise, 0.1 * errors / SEEDS)
        failures = failures + (passed and 0 or 1)
        print(
            LINE:format(
                r,
                exact,
                errors / SEEDS,
                100 * within[1],
                100 * within[2],
                100 * within[3],
                sum / errors,
                passed and "ok" or "FAILED"
            )
        )
    end
end
assert(failures == 0, failures .. " cases failed")
