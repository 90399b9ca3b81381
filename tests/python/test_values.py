"""Values on their way in and out, and the library's names."""
import copy
import gc
import inspect
import json
import pickle
import pydoc
import sys
import weakref

import numpy as np
import pandas as pd
import pytest

import isinglass as ising

POINT = ising.model("universal").at(T=2.3, h=1e-4)
STACK = np.random.default_rng(1).integers(100, 900, (3, 16, 24), dtype=np.uint16)


def test_every_lua_name_is_here_with_its_help():
    names = ising.lua("local names = {} for n in pairs(ising) do names[#names + 1] = n end "
                      "return names")
    assert len(names) > 30 and set(names) <= set(dir(ising))
    for name in names:
        if callable(getattr(ising, name)):
            assert getattr(ising, name).__doc__.startswith(ising.help(name)[:60])
    assert "Fits a membrane's data" in pydoc.render_doc(ising.analyse)
    assert list(inspect.signature(ising.analyse).parameters)[:2] == ["data", "options"]
    assert ising.help(ising.fit) == ising.help("fit")
    assert {"G", "xi"} <= set(dir(POINT)) and "connected" in POINT.G.__doc__


def test_scaling_functions_match_the_reference():
    table = pd.read_csv("tests/reference/painleve.csv")
    np.testing.assert_allclose(ising.F_plus(table["s"]), table["F_plus"], rtol=1e-12)


@pytest.mark.parametrize("name", [name for name in dir(ising) if name[:2] == "F_"] + ["eta"])
def test_arrays_and_lists_agree(name):
    function = getattr(ising, name)
    assert function(np.array([0.5, 2])).tolist() == [function(0.5), function([2])[0]]


@pytest.mark.parametrize("dtype", ["f8", "f4", "f2", ">f8", "i1", "i2", ">i4", "i8", "u1", "u2",
                                   "u4", "u8", "g", "O"])
def test_any_real_dtype_and_strides(dtype):
    r = np.arange(1, 101).astype(dtype)[::-3]
    before = r.copy()
    assert POINT.G(r).tolist() == [POINT.G(float(each)) for each in r]
    assert (r == before).all()


def test_results_have_the_shape_of_the_argument():
    r = np.arange(1.0, 25).reshape(2, 3, 4).transpose(2, 0, 1)
    assert POINT.G(r).shape == r.shape and POINT.G(r)[3, 1, 2] == POINT.G(r[3, 1, 2])
    assert all(isinstance(POINT.G(r), float) for r in (np.float32(4), np.array(4)))
    assert len(POINT.G(np.empty(0))) == 0
    unaligned = np.frombuffer(b"\0" + r.tobytes(), offset=1)
    assert (POINT.G(unaligned) == POINT.G(r).ravel()).all()


def test_a_large_result_outlives_later_calls():
    r = np.linspace(1, 99, 100_000)
    first = POINT.G(r)[::1000]
    expected = first.copy()
    for _ in range(5):
        POINT.C(r)
    ising.lua("collectgarbage()")
    assert (first == expected).all()


def test_keywords_find_their_place():
    assert ising.model(corrections=True).corrections is True
    assert ising.model(name="paper").at({"T": 2.3}, h=0).xi > 0
    membrane = ising.mapping().at({"T": 300}, Tc=297, xi0=1, M=0)
    assert membrane.xi == pytest.approx(100) and membrane.point.M == 0
    assert ising.random(2**64 - 1).uniform() == ising.random(-1).uniform()
    assert json.loads(json.dumps(ising.schofield(T=2.3, h=0)))["T"] == 2.3


@pytest.mark.parametrize("call, kind, text", [
    (lambda: POINT.G(np.array([1 + 1j])), TypeError, "r must hold real numbers, not complex128"),
    (lambda: POINT.G(np.array(["1"])), ising.Error, r"r\[1\] must be a number"),
    (lambda: POINT.G(np.array([1, np.nan])), ising.Error, "r = .*(nan|NaN)"),
    (lambda: POINT.G(np.ma.masked_less([1, 2], 2)), ising.Error, "r has masked values"),
    (lambda: POINT.G(np.array([True])), ising.Error, r"r\[1\] must be a number, not a boolean"),
    (lambda: ising.schofield(np.ones(2)), ising.Error, "takes a table of options, not a list"),
    (lambda: POINT.G(None), ising.Error, "r is missing"),
    (lambda: POINT.G({1, 2}), TypeError, "r cannot be of type set"),
    (lambda: POINT.G(10**400), ising.Error, "r is too large"),
    (lambda: POINT.S(0.1, 0.2), TypeError, "at most 1 positional"),
    (lambda: ising.F_plus(x=1), TypeError, "unexpected keyword argument 'x'"),
    (lambda: ising.model().at(T=np.nan, h=0), ising.Error, "T must be a number, not NaN"),
    (lambda: ising.model(corections=True), ising.Error, "did you mean 'corrections'"),
    (lambda: ising.open_image(np.zeros((64, 64, 3))), ising.Error, r"source has the shape \(64"),
    (lambda: ising.open_image(np.zeros((0, 4))), ising.Error, "source has the shape"),
    (lambda: ising.open_image(np.zeros(9)), ising.Error, "source has the shape"),
    (lambda: ising.open_image(np.zeros((1,) * 5)), ising.Error, "source has the shape"),
    (lambda: ising.analyse([dict(T=1, image=np.zeros(9))]), ising.Error, r"data\[0\].image has"),
    (lambda: ising.analyse(pd.DataFrame([[1, 2]], columns=["G", "G"])), ising.Error, "data needs"),
    (lambda: ising.measure_image(STACK * np.nan, pixel_size=1), ising.Error, "image.* nan"),
    (lambda: ising.fit(x=np.array([1], "M8[s]")), TypeError, "x must hold real numbers"),
    (lambda: ising.read_table("no such file.csv"), ising.Error, "no such file.csv"),
    (lambda: POINT.nothing, AttributeError, "Point has no 'nothing'"),
])
def test_bad_input_is_named(call, kind, text):
    with pytest.raises(kind, match=text):
        call()


def test_a_list_that_holds_itself_is_refused():
    loop = []
    loop += [loop, loop]
    with pytest.raises(ising.Error, match="r holds itself"):
        POINT.G(loop)


def test_a_closed_object_is_named():
    with ising.open_image(STACK) as image:
        frame = image.frame
    with pytest.raises(ising.Error, match="source is a closed Image"):
        ising.measure_image(image)
    for use in (lambda: image.width, frame):
        with pytest.raises(ising.Error, match="closed"):
            use()
    image.close()


@pytest.mark.parametrize("array", [STACK, STACK[0], STACK.astype("f4")[::-1, ::2].swapaxes(1, 2),
                                   np.stack([STACK, STACK + 1], axis=1), STACK > 500])
def test_images_go_in_and_out(array):
    assert (np.asarray(ising.open_image(array)) == array).all()


def test_a_stack_is_read_in_place_and_given_back():
    stack = STACK.copy()
    alive, image = weakref.ref(stack), ising.open_image(stack)
    stack[1, 2, 3] = 7
    del stack
    assert (image.frames, image.height, image.width, image.bits) == (3, 16, 24, 16)
    assert image.frame(2).get(3, 2) == 7
    del image
    assert alive() is None


def test_a_list_of_frames_is_a_stack():
    G = [ising.measure_image(each, pixel_size=80).correlation.G for each in (STACK, list(STACK))]
    assert (G[0] == G[1]).all()


def test_a_dataframe_is_written_and_read_back(tmp_path):
    frame = pd.DataFrame({"r [nm]": [0.1, np.nan], "note": ["µ", 'a, "b"']})
    ising.write_table(tmp_path / "a.csv", frame)
    assert ising.read_table(tmp_path / "a.csv").to_pandas().equals(frame)


def test_spins_go_in_and_out():
    spins, pattern = ising.spins(L=4, T=3), np.where(np.eye(4, k=1), -1, 1)
    spins.set_rows(pattern)
    assert (spins.rows() == pattern).all() and (np.asarray(spins) == pattern).all()


def test_objects_and_records_pickle():
    run = ising.simulate(L=8, T=9, samples=200)
    assert pickle.loads(pickle.dumps(run)).M == run.M == copy.deepcopy(run).M
    state = {"T": 2.4, "h": 0}
    point = ising.model().at(state)
    state["T"] = 3
    assert pickle.loads(pickle.dumps(point)).G(4) == point.G(4)


def test_nothing_leaks_over_ten_thousand_calls():
    r, model = np.linspace(1, 9, 50), ising.model()

    def memory_after(rounds):
        for i in range(rounds):
            model.at(T=2.3, h=1e-4).G(r)
            ising.lua("(...)(1)", lambda x: x)
            ising.random(i)
            try:
                ising.F_plus(-1)
            except ising.Error:
                pass
        gc.collect()
        lua_bytes = ising.lua("collectgarbage() collectgarbage() "
                              "return 1024 * collectgarbage 'count'")
        return lua_bytes + 16 * sys.getallocatedblocks(), sys.getrefcount(r)

    before, after = memory_after(500), memory_after(2500)
    assert after[0] - before[0] < 20_000 and after[1] == before[1]
