-- The papers behind each method.
local check = require "isinglass.base.check"
local provenance = require "isinglass.base.provenance"

local references = {}

local PAPERS = {
    chen = "Y.-J. Chen, N. M. Paquette, B. B. Machta and J. P. Sethna, Universal scaling function "
        .. "for the two-dimensional Ising model in an external field: A pragmatic approach, "
        .. "arXiv:1307.6899 (2013)",
    wu = "T. T. Wu, B. M. McCoy, C. A. Tracy and E. Barouch, Spin-spin correlation functions for "
        .. "the two-dimensional Ising model: Exact theory in the scaling region, Phys. Rev. B 13, "
        .. "316 (1976)",
    schofield = "P. Schofield, Parametric representation of the equation of state near a critical "
        .. "point, Phys. Rev. Lett. 22, 606 (1969)",
    caselle = "M. Caselle, M. Hasenbusch, A. Pelissetto and E. Vicari, The critical equation of "
        .. "state of the two-dimensional Ising model, J. Phys. A 34, 2923 (2001)",
    nishino = "T. Nishino and K. Okunishi, Corner transfer matrix renormalization group method, "
        .. "J. Phys. Soc. Jpn. 65, 891 (1996)",
    zauner = "V. Zauner-Stauber and others, Variational optimization algorithms for uniform matrix "
        .. "product states, Phys. Rev. B 97, 045145 (2018)",
    swendsen = "R. H. Swendsen and J.-S. Wang, Nonuniversal critical dynamics in Monte Carlo "
        .. "simulations, Phys. Rev. Lett. 58, 86 (1987)",
    wolff = "U. Wolff, Collective Monte Carlo updating for spin systems, "
        .. "Phys. Rev. Lett. 62, 361 (1989)",
    geyer = "C. J. Geyer, Practical Markov chain Monte Carlo, Statist. Sci. 7, 473 (1992)",
    gsl = "M. Galassi and others, GNU Scientific Library Reference Manual, 3rd edition (2009)",
    transtrum = "M. K. Transtrum, B. B. Machta and J. P. Sethna, Geometry of nonlinear least "
        .. "squares with applications to sloppy models and optimization, "
        .. "Phys. Rev. E 83, 036701 (2011)",
    waterfall = "J. J. Waterfall and others, Sloppy-model universality class and the Vandermonde "
        .. "matrix, Phys. Rev. Lett. 97, 150601 (2006)",
    venzon = "D. J. Venzon and S. H. Moolgavkar, A method for computing profile-likelihood-based "
        .. "confidence intervals, Applied Statistics 37, 87 (1988)",
    feldman = "G. J. Feldman and R. D. Cousins, Unified approach to the classical statistical "
        .. "analysis of small signals, Phys. Rev. D 57, 3873 (1998)",
    efron = "B. Efron, Bootstrap methods: Another look at the jackknife, Ann. Statist. 7, 1 (1979)",
    braak = "C. J. F. ter Braak, A Markov chain Monte Carlo version of the genetic algorithm "
        .. "Differential Evolution: Easy Bayesian computing for real parameter spaces, "
        .. "Stat. Comput. 16, 239 (2006)",
    goodman = "J. Goodman and J. Weare, Ensemble samplers with affine invariance, Commun. Appl. "
        .. "Math. Comput. Sci. 5, 65 (2010)",
    veatch = "S. L. Veatch and others, Correlation functions quantify super-resolution images and "
        .. "estimate apparent clustering due to over-counting, PLoS ONE 7, e31457 (2012)",
    wolber = "P. K. Wolber and B. S. Hudson, An analytic solution to the Förster energy transfer "
        .. "problem in two dimensions, Biophys. J. 28, 197 (1979)",
    veatch_nmr = "S. L. Veatch, O. Soubias, S. L. Keller and K. Gawrisch, Critical fluctuations in "
        .. "domain-forming lipid mixtures, Proc. Natl. Acad. Sci. USA 104, 17650 (2007)",
    honerkamp = "A. R. Honerkamp-Smith and others, Line tensions, correlation lengths, and "
        .. "critical exponents in lipid membranes near critical points, Biophys. J. 95, 236 (2008)",
    frigo = "M. Frigo and S. G. Johnson, The design and implementation of FFTW3, "
        .. "Proc. IEEE 93, 216 (2005)",
}

references.METHODS = {
    ["likelihood-ratio"] = { "feldman", "efron", "transtrum" },
    painleve = { "wu" },
    schofield = { "schofield", "caselle" },
    paper = { "chen", "wu", "schofield", "caselle" },
    universal = { "chen", "nishino", "zauner", "wu", "schofield", "caselle" },
    lattice = { "nishino", "zauner" },
    ["swendsen-wang"] = { "swendsen", "geyer", "frigo" },
    wolff = { "wolff", "chen", "geyer", "frigo" },
    ["heat-bath"] = { "geyer", "frigo" },
    kawasaki = { "geyer", "frigo" },
    fit = { "gsl", "transtrum", "waterfall" },
    profile = { "venzon" },
    bootstrap = { "efron" },
    ensemble = { "braak", "goodman" },
    images = { "honerkamp", "frigo" },
    localisations = { "veatch" },
    fret = { "wolber" },
    nmr = { "veatch_nmr" },
}

local Citations = { __name = "isinglass.Citations" }

---@return string
function Citations:__tostring()
    local lines = {}
    for i, each in ipairs(self) do
        lines[i] = ("[%s] %s."):format(each.method, each.text)
    end
    return table.concat(lines, "\n")
end

---@param methods? string[]
---@return {text: string, method: string}[]
function references.of(methods)
    local cited, found = {}, setmetatable({}, Citations)
    for _, method in ipairs(check.list(methods or provenance.current().methods, "methods")) do
        check.choice(method, "method", check.sorted_keys(references.METHODS))
        for _, key in ipairs(references.METHODS[method]) do
            found[#found + 1] = not cited[key] and { text = PAPERS[key], method = method } or nil
            cited[key] = true
        end
    end
    found[#found + 1] = not cited.chen and { text = PAPERS.chen, method = "isinglass" } or nil
    return found
end

return references
