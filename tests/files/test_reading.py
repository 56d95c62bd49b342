"""Data that could be misread are read rightly, or refused with the cause and the fix."""

import io
import logging
import pickle
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

import netplug
from netplug.model.observations import sampled_shots

BELL = netplug.Network([[1, 2]], inputs=2)
CHAIN = netplug.Network([[1, 2], [2, 3]])
# Local, with biased, correlated outcomes: it signals if inputs are taken for outcomes.
COUNTS = np.einsum(
    "lax,lby->abxy", [[[90, 60], [10, 40]], [[5, 90], [95, 10]]], [[[40, 15], [10, 35]], [[5, 45], [45, 5]]]
)


def table(header="a,b,x,y,count", row="{a},{b},{x},{y},{n}", counts=COUNTS):
    rows = (
        row.format(a=a, b=b, x=x, y=y, n=n, p=n / counts[..., x, y].sum(), i=i, A="+-"[a], B="+-"[b])
        for i, ((a, b, x, y), n) in enumerate(np.ndenumerate(counts))
    )
    return "\n".join([header, *rows]) + "\n"


def read(content, network=BELL, name="lab.csv", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return netplug.read_data(name, network, **options)


def written(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


REFUSED = {
    "unknown headings": (table("u,v,w,q,count"), "cannot match.*--columns"),
    "one unknown heading": (table("a,b,x,q,count"), "cannot match.*--columns"),
    "a party too many": (table("a,b,c,x,count"), "cannot match"),
    "unknown values": (table("a,b,x,y,weight"), "cannot tell what the column 'weight'"),
    "values of a run": (table("a,b,x,y,counts run 1"), "cannot tell what the column"),
    "no values": (table("a,b,x,y", "{a},{b},{x},{y}"), "no column is headed 'count'"),
    "no header, no values": (table("", "{a},{b},{x},{y}"), "--columns"),
    "no header, inputs first": (table("", "{x},{y},{a},{b},{n}"), "read as x1,x2,a1,a2 they do not"),
    "no header, by party": (table("", "{x},{a},{y},{b},{n}"), "taken for outcomes"),
    "array, inputs first": (written(np.save, COUNTS.transpose(2, 3, 0, 1)), "taken for outcomes"),
    "a and b as inputs": (table(row="{x},{y},{a},{b},{n}"), "taken for outcomes"),
    "x and y as signs": (table(row="{x},{y},{A},{B},{n}"), "hold signs"),
    "a header in prose": (table("# first x y then a b and count"), "line 1.*--columns"),
    "two counts": (table("a,b,x,y,count,counts", "{a},{b},{x},{y},{n},{i}"), "both hold values"),
    "a repeat": (table() + "0,0,0,0,5\n", "line 18: .*line 2.*'run'"),
    "a repeat, spelt otherwise": (table() + "0.0,0,0,0,5\n", "line 18: .*line 2"),
    "runs of probabilities": (2 * table("a,b,x,y,p", "{a},{b},{x},{y},{p}"), "already at line 2"),
    "a third outcome": (table() + "2,0,0,0,5\n", "line 18: '2' is not an outcome of party 1.*--labels"),
    "a row of totals": (table(row="{A},{B},{x},{y},{n}") + "Total,+,0,0,9\n", "line 18: 'Total'"),
    "a lost cell": (table() + "0,0,0\n", "line 18"),
    "no click": ("x,y,A_H,A_V,B_H,B_V\n0,0,1,0,0,1\n0,1,0,0,0,1\n", "line 3: 0 clicks.*fake a violation"),
    "row numbers as counts": (
        "n,time,x,y,a,b\n" + "".join(f"{i},{i}.5,{i % 2},{i // 2 % 2},0,0\n" for i in range(20)),
        "row numbers",
    ),
    "an outcome left out": ("x,y,N01,N10,N11\n0,0,5,5,9\n", "only 3 joint outcomes"),
    "endless headings": ("a," * 10**5, "too many for this network"),
    "ragged lists": ("{{1, 2}, {3}}", "differ in length"),
    "an expression": ("{{1, Sqrt[2]}}", "line 1: 'Sqrt.* is no number"),
    "code": ("[[__import__('os')]]", "is no number"),
    "an open list": ("[[1, 2]", r"\] is missing"),
    "deep lists": ("[" * 10**5, "levels deep"),
    "Qiskit": ('{"00": {"01": 5}, "01": {"11": 5}}', "--bit-order"),
    "a list of circuits": ('[{"01": 5}, {"11": 5}]', "dictionary from settings"),
    "two arrays": (written(np.savez, first=COUNTS, second=COUNTS), "'first', 'second'.*--pick"),
    "a pickle": (pickle.dumps(COUNTS), "pickle"),
    "objects": (written(np.savez, np.array([{}])), "holds object"),
    "a struct": (written(savemat, {"s": {"n": COUNTS}}), "outside any struct"),
    "a cut MATLAB file": (written(savemat, {"n": COUNTS})[:-9], "cannot be read"),
    "HDF5": (b"MATLAB 7.3 MAT-file", "-v7"),
    "counts past single precision": (written(np.save, np.float32(COUNTS * 10**4)), "lose digits"),
}


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
def test_what_is_in_doubt_is_refused(content, message):
    with pytest.raises(netplug.InputError, match=f"lab.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "a,b,x,y"}, "names 4 columns, but there are 5"),
        ({"columns": "a,a,x,y,count"}, "cannot match"),
        ({"columns": "Ch1=q"}, "no column is headed 'Ch1'"),
        ({"labels": "a=H"}, "give 2 different labels"),
        ({"labels": "a=H,V"}, "'0' is not among"),
        ({"labels": "c=0,1"}, "no outcome of party 3"),
        ({"pick": "n"}, "nothing to pick"),
        ({"bit_order": "little"}, "left, right"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    with pytest.raises(netplug.InputError, match=message):
        read(table(), **options)


READ = {
    "overruled": (table(row="{x},{y},{a},{b},{n}"), {"columns": "x,y,a,b,count"}),
    "a title, no header": (table("Run of 3 May", "{x} {y} {a} {b} {n}"), {"columns": "x,y,a,b,n"}),
    "inputs s and t": (table("a,b,s,t,count"), {}),
    "an index last": (table("a,b,x,y,count,", "{a},{b},{x},{y},{n},{i}"), {}),
    "units": (table("a,b,x,y,count\n-,-,deg,deg,Hz"), {}),
    "fenced": (f"```csv\n{table()}```\n", {}),
    "wide digits": (table().replace("1", "１"), {}),
    "outcomes by basis": (
        table(row="{a}@{x},{b},{x},{y},{n}")
        .replace("0@0", "H")
        .replace("1@0", "V")
        .replace("0@1", "D")
        .replace("1@1", "A"),
        {},
    ),
    "no click as an outcome": (
        table().replace("1,1,1,1,1450", "1,1,1,1,650\nnone,1,1,1,800"),
        {"labels": {"a": ["0", "1|none"]}},
    ),
    "shots that are counts": (table("a,b,x,y,p,shots", "{a},{b},{x},{y},{p},{n}"), {}),
}


@pytest.mark.parametrize(("content", "options"), READ.values(), ids=READ)
def test_what_is_settled_is_read(content, options):
    np.testing.assert_array_equal(read(content, **options).counts(), COUNTS)


@pytest.mark.parametrize("heading", ["shots", "N", "total", "count"])
@pytest.mark.parametrize(("shots", "verdict"), [(100_000, "nonlocal"), (50, "inconclusive")])
def test_a_column_of_shots_says_how_far_to_trust_the_probabilities(behavior, decide, heading, shots, verdict):
    ideal = behavior("chsh", visibility=0.95).marginal()
    found = read(table(f"a,b,x,y,probability,{heading}", f"{{a}},{{b}},{{x}},{{y}},{{p:.6f}},{shots}", ideal))
    np.testing.assert_allclose(found.marginal(), ideal, atol=1e-6)
    assert sampled_shots(found) == shots
    assert decide("chsh", found).verdict == verdict


def test_detectors_are_not_taken_for_joint_outcomes():
    rows = "".join(f"{i}.5,{i % 2},{i // 2 % 2},1,0,0,1\n" for i in range(8))
    assert read("time,x,y,A_H,A_V,B_H,B_V\n" + rows).counts()[0, 1].sum() == 8


def test_dropped_rounds_are_pointed_out(caplog):
    read(table("a,b,x,y,count,trials", "{a},{b},{x},{y},{n},50000"))
    assert "fake a violation" in caplog.text


def test_bit_order_is_stated_but_in_our_own_json():
    counts = {"001": 7, "011": 2}
    with pytest.raises(netplug.InputError, match="bit_order"):
        netplug.read_data(counts, CHAIN)
    assert netplug.read_data(counts, CHAIN, bit_order="right").counts()[1, 0, 0] == 7
    assert netplug.read_data({"0x1": 7, "0x3": 2}, CHAIN, bit_order="right").counts()[1, 1, 0] == 2
    assert read('{"001": 7, "011": 2}', CHAIN).counts()[0, 0, 1] == 7


def test_files_are_added_only_if_their_labels_agree(write, caplog):
    files = [write("1.csv", table()), write("2.csv", table(row="{A},{B},{x},{y},{n}"))]
    with pytest.raises(netplug.InputError, match="--labels"):
        netplug.read_data(files, BELL)
    np.testing.assert_array_equal(netplug.read_data(files, BELL, labels="outcomes=+,-").counts(), 2 * COUNTS)
    assert "same counts as 1.csv" in caplog.text
    with pytest.raises(netplug.InputError, match="given twice"):
        netplug.read_data(["1.csv", Path("1.csv").absolute()], BELL)
    with pytest.raises(netplug.InputError, match="probabilities cannot be added"):
        netplug.read_data(["1.csv", COUNTS / 10**4], BELL)


def test_a_sheet_of_notes_is_passed_over_but_a_second_table_is_not(caplog):
    caplog.set_level(logging.INFO, "netplug")
    book = openpyxl.Workbook()
    book.active.append(["Taken on", 3, "May"])
    for name in ("first", "second"):
        book.create_sheet(name)
    for line in table().split():
        book["first"].append(line.split(","))
    np.testing.assert_array_equal(read(written(book.save)).counts(), COUNTS)
    assert "sheet 'first'" in caplog.text
    book["second"].append(["a", "b", "x", "y", "count"])
    with pytest.raises(netplug.InputError, match=r"'first', 'second'.*--pick"):
        read(written(book.save))


@pytest.mark.parametrize("member", ["n.npy", "[Content_Types].xml", None])
def test_archives_have_a_limit_on_their_unpacked_size(member, monkeypatch):
    monkeypatch.setattr("netplug.files.data.binary.MAX_BYTES", 2**20)
    stream = io.BytesIO()
    if member:
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(member, bytes(2**21))
    else:
        savemat(stream, {"n": np.zeros(2**18)}, do_compression=True)
    with pytest.raises(netplug.InputError, match="unpacks to more than the limit of 1 MiB"):
        read(stream.getvalue())


@pytest.mark.parametrize(
    ("header", "rows", "network"),
    [
        ("x,y,a,b\n", "0,0,0,0\n0,1,1,0\n1,0,0,1\n1,1,1,1\n", lambda _: BELL),
        ("", "0\n0\n0\n0\n", lambda bits: netplug.Network([list(range(1, bits + 1))])),
    ],
    ids=["rounds", "flat"],
)
def test_a_long_file_is_streamed(header, rows, network, monkeypatch):
    monkeypatch.setattr("netplug.files.text._CHUNK", 2**12)
    monkeypatch.setattr("netplug.files.data.delimited._HEAD", 2**12)
    Path("long.csv").write_text(header + "1" + (rows * 2**15)[1:])
    read(table())  # imports
    tracemalloc.start()
    netplug.read_data("long.csv", network(17))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 2**17


def test_rounding_below_zero_and_whole_floats_are_accepted():
    p = np.array([[0.5, -5e-21], [0, 0.5]])
    pair = netplug.Network([[1, 2]])
    for found in (netplug.Table(pair, p), read("0.5 -5e-21 0 0.5", pair), netplug.read_data(p, pair)):
        assert found.marginal().tolist() == [[0.5, 0], [0, 0.5]]
    assert netplug.Counts(BELL, COUNTS * 0.1 * 10).shots == 40_000
    with pytest.raises(netplug.InputError, match="not negative"):
        netplug.Table(pair, [[0.5, -1e-6], [0, 0.5]])
    with pytest.raises(netplug.InputError, match="whole numbers"):
        netplug.Counts(BELL, COUNTS + 0.5)


def test_every_function_that_takes_a_path_takes_a_frame(behavior):
    counts = netplug.sample(behavior("chsh"), 1000).counts().astype(int)
    frame = pd.read_csv(io.StringIO(table("Ch1,b,x,y,count", counts=counts)))
    options = {"data": frame, "columns": {"Ch1": "a"}}
    assert netplug.run("chsh", **options).points[0].verdict == "nonlocal"
    assert netplug.verify(netplug.run("chsh").certificate(), **options).accepted
    np.testing.assert_array_equal(netplug.behavior("chsh", **options).counts(), counts)
    netplug.export("chsh", "lp.mps", **options)
    assert Path("lp.mps").stat().st_size
