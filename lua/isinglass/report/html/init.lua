-- An analysis as one HTML page, which needs no other file and runs no script.
local Analysis = require "isinglass.inference.analysis"
local check = require "isinglass.base.check"
local cleaning = require "isinglass.observables.images.removed"
local figure = require "isinglass.report.figures.analysis"
local file = require "isinglass.core.file"
local frames = require "isinglass.report.plot.frames"
local labels = require "isinglass.inference.labels"
local list = require "isinglass.base.list"
local markup = require "isinglass.report.html.markup"
local methods = require "isinglass.report.html.methods"
local phases = require "isinglass.report.phases"
local plot = require "isinglass.report.plot"
local provenance = require "isinglass.base.provenance"
local references = require "isinglass.base.references"
local runtime = require "isinglass.core.runtime"
local tables = require "isinglass.report.html.tables"

local html = {}

local tag = markup.tag

local MOST_FRAMES, PICTURE = 24, { size = "125x96mm", font = "9" }
local STYLE = [[
@page { margin: 18mm }
body { font: 10.5pt/1.45 sans-serif; color: #111; background: #fff; max-width: 200mm;
       margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.6em; margin-bottom: 0.2em }
h2 { font-size: 1.2em; margin-top: 1.6em; border-bottom: 1px solid #999; break-after: avoid }
table { border-collapse: collapse; margin: 0.8em 0; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: 0.15em 1.2em 0.15em 0 }
th { border-bottom: 1px solid #111 }
td + td, th + th { overflow-wrap: normal }
tr, li, figure, pre, .verdict { break-inside: avoid }
.verdict { border-left: 5px solid #999; padding: 0.1em 1em; margin: 1em 0 }
.consistent { border-color: #009E73 } .rejected { border-color: #D55E00 }
.inconclusive { border-color: #E69F00 }
figure { display: inline-block; vertical-align: top; width: 48%; margin: 0.5em 0.5% }
img { width: 100% }
figcaption, .small { font-size: 0.85em; color: #444 }
pre { white-space: pre-wrap; border: 1px solid #999; padding: 0.6em }
@media print { body { margin: 0; padding: 0; max-width: none } }
@media screen and (max-width: 600px) { figure { width: 98% } }
]]
local VERDICTS = {
    consistent = "The data are consistent with a two-dimensional Ising critical point.",
    rejected = "The data do not fit a two-dimensional Ising critical point, with this mapping.",
    inconclusive = "The data cannot say whether this is a two-dimensional Ising critical point.",
}
local CAPTIONS = {
    fit = "The data with their errors, and the fit with its 68% band.",
    residuals = "What the fit leaves. Neighbouring points share much of their noise.",
    xi = "The correlation length that the joint fit gives under each condition.",
    sides = "The lengths below and above Tc, and the law that they share.",
    specimens = "Each specimen with its error. A line and band are a mean and its error.",
    groups = "The specimens of each group, with the group's mean and its error.",
    dose = "Where the mapping puts the critical point.",
    rivals = "The best fit of each rival form, on the curve where they differ most.",
    collapse = "Curves with one Schofield angle θ fall together.",
    spectrum = "How well each combination of parameters is determined.",
    profile = "The fit with this parameter held, and the others fitted again.",
    plane = "The fitted states. R is Schofield's distance from the critical point.",
    rates = "The measured relaxation rates, and the fitted law.",
    exponent = "The slope of each movie's rates on logarithmic axes.",
}

---@param analysis isinglass.Analysis
---@return isinglass.Markup
local function verdict_of(analysis)
    local words =
        { tag("p", tag("strong", VERDICTS[analysis.verdict] or "No verdict was asked for.")) }
    words[#words + 1] = analysis.verdict
        and tag("p", ("Verdict: %s. %s"):format(analysis.verdict, analysis.reason))
    words[#words + 1] = analysis.sides and tag("p", phases.agreement(analysis))
    local function say(subject, estimate)
        local interval = tables.interval(estimate, "interval_95")
        words[#words + 1] = tag(
            "p",
            ("%s %s%s."):format(
                subject,
                tables.shown(estimate),
                interval ~= "" and (" (95%% interval: %s)"):format(interval) or ""
            )
        )
    end
    local Tc, differences = analysis.parameters.Tc, analysis.differences or {}
    for _, each in ipairs(list.first(differences, 6)) do
        if each.Tc then
            say(("From %s to %s, the change of Tc is"):format(each.from, each.to), each.Tc)
        end
    end
    if Tc and not Tc.fixed and not differences[1] then
        say(
            Tc.spread and not analysis.population.between and "The mean critical temperature Tc is"
                or "The critical temperature Tc is",
            Tc
        )
    end
    words[#words + 1] = analysis.verdict == "rejected"
            and tag("p", "The values here assume the Ising form, so they should not be quoted.")
        or nil
    words[#words + 1] = not analysis.converged and tag("p", "The fit did not converge.") or nil
    return tag(
        ('div class="verdict %s"'):format(VERDICTS[analysis.verdict] and analysis.verdict or ""),
        words
    )
end

---A figure that fails must not take the report with it.
---@param name string
---@param draw fun(): isinglass.PlotPanel|isinglass.PlotPanel[]?
---@param caption string
---@return isinglass.Markup[]
local function pictures(name, draw, caption)
    local drawn, made = pcall(function()
        local panels = draw()
        return list.map(panels and panels[1] and panels or { panels or nil }, function(panel)
            local svg = plot.render({ panel }, "svg", PICTURE)
            return svg
                and tag(
                    "figure",
                    { markup.picture(svg, panel.title or name), tag("figcaption", caption) }
                )
        end)
    end)
    if not drawn and runtime.stopping() then
        error(made, 0)
    elseif not drawn then
        runtime.warn(("the report lacks its figure of %s: %s"):format(name, made))
    end
    return drawn and made or {}
end

---@param analysis isinglass.Analysis
---@return isinglass.Markup[]
local function figures_of(analysis)
    local all = {}
    for _, name in ipairs(figure.usual) do
        local function draw() return figure.panels[name](analysis) end
        all = list.join(all, CAPTIONS[name] and pictures(name, draw, CAPTIONS[name]) or {})
    end
    if #all == 0 then
        runtime.warn(
            "the report has no figures, which need gnuplot: on Debian, install gnuplot-nox"
        )
    end
    return all
end

---@param analysis isinglass.Analysis
---@return isinglass.Markup[]
local function frames_of(analysis)
    local stacks, all = analysis.data.stacks or {}, {}
    for i, stack in ipairs(list.first(stacks, MOST_FRAMES)) do
        local removed = stack.removed and cleaning.describe(stack.removed) or ""
        local caption = ("%s; %d frames.%s"):format(
            labels.curve_label(analysis, analysis.curves[i]),
            stack.frames,
            removed ~= "" and " Removed: " .. removed .. "." or ""
        )
        all =
            list.join(all, pictures(stack.file, function() return frames.panel(stack) end, caption))
    end
    all[#all + 1] = all[1]
            and #stacks > MOST_FRAMES
            and tag("p", ("These are the first %d of %d stacks."):format(MOST_FRAMES, #stacks))
        or nil
    return all
end

---@param word string
---@return string word as a POSIX shell needs it
local function shell_word(word)
    return word:find("^[%w_.,:/=+@%%-]+$") and word or "'" .. word:gsub("'", [['\'']]) .. "'"
end

---@param record table of provenance
---@return isinglass.Markup[]
local function repeating(record)
    local rows = list.map(record.inputs, function(input) return { input.path, input.sha256 } end)
    local call = provenance.call and table.concat(list.map(provenance.call, shell_word), " ")
    local seeds = table.concat(record.seeds, ", ")
    return list.join({
        call and tag("pre", "isinglass " .. call),
    }, {
        tag(
            "p",
            (
                "This was isinglass %s, with the seed %s. Paths are "
                .. "from the folder where it ran."
            ):format(runtime.version, seeds)
        ),
    }, {
        rows[1] and tag(
            'div class="small"',
            markup.table(list.join({ { "file read", "SHA-256" } }, rows))
        ),
    })
end

---@param analysis isinglass.Analysis
---@param path string
---@param title? string
function html.write(analysis, path, title)
    runtime.require_trust("reports")
    local parts = Analysis.parts(analysis or false)
        or check.fail("a report needs a live analysis, as from ising.analyse")
    file.check_writable(check.type(path, "the report's file", "string"))
    title = check.type(title or "Fit of a membrane", "the title", "string")
    local body, record = { tag("h1", title), verdict_of(analysis) }, provenance.current()
    record.inputs = list.join(record.inputs)
    local figures, stacks = figures_of(analysis), frames_of(analysis)
    local function section(heading, content)
        body[#body + 1] = content and next(content) and { tag("h2", heading), content } or nil
    end
    local function of_tables(...)
        return list.map({ ... }, function(make)
            local rows = make(analysis)
            return rows and markup.table(rows)
        end)
    end
    local warnings = runtime.warnings()
    section("Warnings", warnings[1] and tag("ul", markup.each("li", warnings)) or tag("p", "None."))
    section("Parameters", of_tables(tables.parameters))
    section(
        "Specimens",
        analysis.population and of_tables(tables.differences, tables.groups, tables.specimens)
    )
    section("The forms compared", of_tables(tables.forms))
    section("Figures", figures)
    section("Frames and their regions", stacks)
    section("Methods", tag("p", methods.paragraph(analysis, parts.study.options)))
    section(
        "References",
        tag(
            "ol",
            markup.each("li", list.map(references.of(), function(each) return each.text .. "." end))
        )
    )
    section("To repeat this", repeating(record))
    section("The curves", of_tables(tables.curves))
    local head = {
        { html = '<meta charset="utf-8">\n<meta name="viewport" content="width=device-width">\n' },
        tag("title", title),
        tag("style", { html = STYLE }),
    }
    file.replace(
        path,
        "<!DOCTYPE html>\n" .. tag('html lang="en"', { tag("head", head), tag("body", body) }).html
    )
end

return html
