"""Data files, as people save them."""

import json
from pathlib import Path

import numpy as np
import pytest

import netplug

TRIANGLE = netplug.Network([[1, 2], [2, 3], [1, 3]], outcomes=["0", "L", "R", "2"])
CLEAN = "outcome,probability\n002,0.125\nL0R,0.375\n200,0.500\n"
EXPECTED = np.zeros((4, 4, 4))
EXPECTED[0, 0, 3], EXPECTED[1, 0, 2], EXPECTED[3, 0, 0] = 0.125, 0.375, 0.5

FORMS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "title": f"Café run, day 2\n\n{CLEAN}".encode("cp1252"),
    "empty rows": CLEAN.replace("\n", "\n,\n\n").encode(),
    "letter case": CLEAN.swapcase().encode(),
    "column order": b"Probability,Outcome\n0.125,002\n0.375,L0R\n0.500,200\n",
    "dropped zeros": CLEAN.replace("002", "2").encode(),
    "party columns": b"c,a,b,p\n2,0,0,0.125\nR,L,0,0.375\n0,2,0,0.500\n",
    "labels as floats": b"a,b,c,p\n0.0e+00,0.0e+00,2.0e+00,0.125\nL,0,R,0.375\n2.0,0,0,0.500\n",
    "JSON": json.dumps({"002": 0.125, "l0r": 0.375, "200": 0.5}).encode("utf-16"),
    "flat, one line": " ".join(map(str, EXPECTED.ravel())).encode(),
    "flat, one a line": "\n".join(map(str, EXPECTED.ravel())).encode(),
}


def read(content, network=TRIANGLE):
    Path("lab.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return netplug.read_data("lab.csv", network)


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_table(content):
    np.testing.assert_array_equal(read(content).marginal(), EXPECTED)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("0.375", "-0.375"), "line 3: .*negative"),
        (CLEAN.replace("0.375", "NaN"), "line 3: .*not a finite number"),
        (CLEAN.replace("200", "002"), "line 4: .*line 2"),
        (CLEAN.replace("0.375", "0.275"), "add up to 0.9"),
        (CLEAN.replace("L0R", "L0RR"), "line 3: .*3 parties"),
        (CLEAN.replace("L0R", "LXR"), "line 3: 'X' is not an outcome of party 2"),
        ('outcome,count\n002,"1,234"\nL0R,5\n', "line 2: .*could be 1234"),
        ("outcome,count\n002,1.5\n", "line 2: .*not a whole count"),
        ('{"002": 1,\n"002": 2}', "line 2: .*twice"),
        ("0.25\n" * 20, "20 values but this network has 64"),
        ("", "no data"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_bad_data_are_refused_with_the_place(content, message):
    with pytest.raises(netplug.InputError, match=f"lab.csv: .*{message}"):
        read(content)


def test_a_total_may_miss_one_as_public_files_do():
    table = read("outcome,probability\n002,0.333333333333333\nL0R,0.666666866666667\n")
    assert table.marginal().sum() == pytest.approx(1 + 2e-7, abs=1e-12)
    assert table.error >= 2e-7


@pytest.mark.parametrize("suffix", ["csv", "tsv", "json", "npy", "txt"])
@pytest.mark.parametrize("shots", [None, 1000])
@pytest.mark.parametrize(("scenario", "values"), [("bilocal", {}), ("cycle3", {"detectors": "number"})])
def test_what_is_written_reads_back(behavior, scenario, values, shots, suffix):
    original = behavior(scenario, **values)
    original = netplug.sample(original, shots) if shots else original
    netplug.write_data(original, f"data.{suffix}")
    again = netplug.read_data(f"data.{suffix}", original.network)
    assert isinstance(again, netplug.Counts if shots else netplug.Table)
    np.testing.assert_allclose(again.marginal(), original.marginal(), atol=1e-16)


def test_arrays_are_never_unpickled():
    np.save("objects.npy", np.array([{}], dtype=object))
    with pytest.raises(netplug.InputError, match="holds object"):
        netplug.read_data("objects.npy", TRIANGLE)


def test_an_array_of_the_wrong_shape_shows_both_shapes():
    np.save("small.npy", np.ones((2, 2), dtype=int))
    with pytest.raises(netplug.InputError, match=r"\(2, 2\).*\(4, 4, 4\)"):
        netplug.read_data("small.npy", TRIANGLE)


def test_labels_never_become_formulas():
    network = netplug.Network([[1, 2]], outcomes=["+1", "-1"])
    netplug.write_data(netplug.Counts(network, np.array([[1, 2], [3, 4]])), "signs.csv")
    assert all(line.startswith("'") for line in Path("signs.csv").read_text().splitlines()[1:])
    assert netplug.read_data("signs.csv", network).counts().tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("values", "radius"),
    [
        (["0.123", "0.377", "0.5"], 5e-4),
        (["0.12", "0.876", "0.0041"], 5e-4),
        (["0.1230000", "0.3770000", "0.5"], 5e-8),
    ],
)
def test_probabilities_are_trusted_to_their_digits(values, radius):
    table = read(
        "outcome,probability\n"
        + "".join(f"{a},{p}\n" for a, p in zip(("000", "00L", "00R"), values, strict=True))
    )
    bounds = netplug.Evidence(table)(netplug.Probability((1, 2, 3), np.eye(1, 64)))
    assert bounds.radius[0] == pytest.approx(radius, rel=1e-3)
