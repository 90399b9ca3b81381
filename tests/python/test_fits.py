"""Fits from arrays and DataFrames give what the program gives from files."""
import base64
import json
import pickle
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import isinglass as ising

EXAMPLE = "scripts/data/synthetic-membrane/replicates.csv"
QUICK = dict(resamples=0, verdict=False)


def from_program(program, *arguments):
    run = subprocess.run([program, "fit", *map(str, arguments)], capture_output=True, check=True)
    return json.loads(run.stdout)["result"]


def estimates(result):
    return {name: (each["value"], each["error"]) for name, each in dict.items(result["parameters"])}


@pytest.fixture(scope="module")
def table():
    return pd.read_csv(EXAMPLE, float_precision="round_trip")


@pytest.fixture(scope="module")
def found(table):
    return ising.analyse(table)


@pytest.fixture(scope="module")
def quick(table):
    return ising.analyse(table, **QUICK)


def test_a_dataframe_gives_the_programs_numbers(found, program):
    assert estimates(found) == estimates(from_program(program, EXAMPLE))
    assert found.verdict == "consistent"
    assert abs(found.parameters.Tc.value - 31.7) < 3 * found.parameters.Tc.error


def test_a_dataframe_may_have_an_index_and_other_dtypes(table, quick):
    dressed = table.assign(note="µ, \"x\"", day=pd.Timestamp(0), good=True).convert_dtypes()
    dressed["replicate"] = dressed["replicate"].astype("category")
    assert estimates(ising.analyse(dressed.set_index("T [°C]"), **QUICK)) == estimates(quick)


def test_a_missing_temperature_is_named(table):
    with pytest.raises(ising.Error, match=r"row 6.*T \[°C\]"):
        ising.analyse(table.assign(**{"T [°C]": table["T [°C]"].mask(table.index == 5)}))


def test_a_mapping_may_be_python_or_lua(table, quick):
    def default(c, p):
        return dict(t=(c.T - p.Tc) / c.T, M=p.M, xi0=p.xi0, amplitude=p.amplitude)

    declared = dict(map=default, parameters=ising.mapping().parameters)
    for mapping in (default, declared, "scripts/mappings/default.lua"):
        assert estimates(ising.analyse(table, mapping=mapping, **QUICK)) == estimates(quick)
    with pytest.raises(ZeroDivisionError):
        ising.analyse(table, mapping=lambda c, p: 1 / 0)


def test_an_observable_may_be_python(table, quick):
    observable = dict(x="r", y="G", predict=lambda sample, r, p: sample.G(r))
    Tc = ising.analyse(table, observable=observable, **QUICK).parameters.Tc
    assert abs(Tc.value - quick.parameters.Tc.value) < Tc.error < 0.2


def test_a_python_observable_is_given_the_rival_forms_too(table):
    short = table[table["r [nm]"] < 170].rename(columns={"r [nm]": "x", "G": "y"})
    found = ising.analyse(short, observable=lambda sample, x: sample.G(x), corrections=False)
    assert found.comparison.ornstein_zernike.chi2 > 2 * found.comparison.ising.chi2


def test_stacks_in_memory_give_the_numbers_of_their_files(shared, tmp_path):
    folder = shared.resolve() / "data/membrane-a"
    listing = pd.read_csv(folder / "images.csv")[::2]
    listing["file"] = [folder / file for file in listing["file"]]
    listing.to_csv(tmp_path / "images.csv", index=False)
    options = dict(camera_offset=100, fix=dict(M=0), **QUICK)
    expected = estimates(ising.analyse(tmp_path / "images.csv", options))
    stacks = pd.DataFrame(dict(T=T, image=np.asarray(ising.open_image(file), np.uint16))
                          for file, T in listing.values)
    found = ising.analyse(stacks, options, temperature_unit="C", pixel_size=80)
    assert estimates(found) == expected


def test_a_result_pickles_with_its_summary(found):
    saved = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(found))))
    assert estimates(saved) == estimates(found) and str(saved) == str(found)
    assert "Verdict" in repr(saved) and (saved.curves[0].y == found.curves[0].y).all()
    with pytest.raises(AttributeError, match="no methods"):
        saved.predict(T=33)


def test_results_become_dataframes(found, table):
    assert len(found.to_pandas()) == found.points
    assert (ising.example().to_pandas() == table).all(axis=None)


@pytest.mark.skipif(not shutil.which("gnuplot"), reason="no gnuplot")
def test_a_notebook_gets_summaries_and_figures(found):
    for result in (found, pickle.loads(pickle.dumps(found))):
        text, _, picture = result._repr_html_().partition("base64,")
        assert "Verdict: consistent" in text
        assert base64.b64decode(picture[:8])[1:4] == b"PNG"
    assert "<img" not in found.parameters.Tc._repr_html_()
    assert ising.plot(image=np.eye(8))._repr_png_()[1:4] == b"PNG"
    assert ising.plot(found, title="mine")._repr_png_()[1:4] == b"PNG"


def test_the_manuals_examples_run():
    examples = re.findall(r"(?s)```python\n(.*?)```", Path("docs/python.md").read_text())
    names = {}
    for example in examples:
        exec(example, names)
    assert len(examples) > 1 and names["fit"].converged and names["found"].converged
