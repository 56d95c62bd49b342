"""One set of counts in every form that people keep it in, for three networks."""

import io
import json
import logging
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

import netplug

NAMES = ["Alice", "Bob", "Charlie", "Dave", "Eve", "Frank"]


class Lab:
    """Sampled counts, and the same as a table with a row for each entry: a1, a2, ..., x1, ..., count."""

    def __init__(self, scenario):
        behavior = netplug.load_scenario(scenario, set={"t": 0.1} if scenario == "ring6" else {}).behavior()
        self.network = network = behavior.network
        self.counts = netplug.sample(behavior, 400, seed=1).counts().astype(int)
        index, size = np.nonzero(self.counts), len(network.parties)
        self.outcomes = [f"a{n}" for n in network.parties]
        self.inputs = [f"x{n}" for n in network.parties if network.inputs[n - 1] > 1]
        columns = {a: np.array(network.outcomes[i])[index[i]] for i, a in enumerate(self.outcomes)}
        columns |= {x: index[size + int(x[1:]) - 1] for x in self.inputs}
        self.table = pd.DataFrame(columns | {"count": self.counts[index]})
        self.strings = self.table[self.outcomes].agg("".join, axis=1)

    def rounds(self):
        repeated = self.table.loc[self.table.index.repeat(self.table["count"])]
        return repeated[self.inputs + self.outcomes].sample(frac=1, random_state=0).reset_index(drop=True)

    def halves(self):
        half = self.table["count"] // 2
        return self.table.assign(count=half), self.table.assign(count=self.table["count"] - half)

    def headed(self, outcome, setting):
        def heading(name):
            n = int(name[1:])
            pattern = outcome if name[0] == "a" else setting
            return pattern.format(n=n, zero=n - 1, name=NAMES[n - 1], letter="ABCDEF"[n - 1])

        table = self.table[[*self.inputs, *self.outcomes, "count"]]
        return table.rename(columns={name: heading(name) for name in self.inputs + self.outcomes})

    def wide(self, prefix):
        table = self.table.assign(outcome=prefix + self.strings, run=1)
        rows = table.pivot_table("count", ["run", *self.inputs], "outcome", aggfunc="sum", fill_value=0)
        return rows.reset_index().rename_axis(columns=None)

    def detectors(self):
        table = self.rounds()
        for letter, name, labels in zip("ABCDEF", self.outcomes, self.network.outcomes, strict=False):
            outcome = table.pop(name)
            for label in "LR" if "L" in labels else labels:
                table[f"{letter}_{label}"] = outcome.isin([label, "2" if "L" in labels else label]).astype(
                    int
                )
        return table

    def keyed(self):
        bar = "|" + self.table[self.inputs].astype(str).agg("".join, axis=1) if self.inputs else ""
        return dict(zip(self.strings + bar, self.table["count"].tolist(), strict=True))

    def qiskit(self):
        found = {}
        for index in zip(*np.nonzero(self.counts), strict=True):
            parties = list(zip(index, self.network.outcomes, strict=False))
            bits = "".join(f"{a:0{len(labels) // 2}b}" for a, labels in reversed(parties))
            setting = "".join(map(str, index[len(parties) :]))
            found.setdefault(setting, {})[bits] = int(self.counts[index])
        return found.get("", found)


@pytest.fixture(scope="module", params=["chsh", "bilocal", "ring6"])
def lab(request):
    return Lab(request.param)


def saved(content, name="lab.csv", **options):
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(**{"index": False} | options)
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def binary(save, name, *arrays, **options):
    stream = io.BytesIO()
    save(stream, *arrays, **options)
    return saved(stream.getvalue(), name)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in [["Run of 3 May"], [], list(table.columns), *table.to_numpy().tolist()]:
            sheet.append(row)
    book.save("lab.xlsx")
    return "lab.xlsx"


def with_inputs(lab, change):
    return saved(lab.table.assign(**{x: change(lab.table[x]) for x in lab.inputs}))


def foreign(table):
    return table.set_axis([f"Kanal{'uvwrstqp'[i]}" for i in range(table.shape[1])], axis=1)


def numbered(lab):
    table = lab.rounds()
    for name, labels in zip(lab.outcomes, lab.network.outcomes, strict=True):
        table[name] = table[name].map(labels.index)
    return table, {a: range(len(own)) for a, own in zip(lab.outcomes, lab.network.outcomes, strict=True)}


def backwards(lab):
    names = lab.outcomes + [f"x{n}" for n in lab.network.parties if lab.inputs]
    return names[::-1]


HEADINGS = [
    ("Outcome{letter}", "Setting{letter}"),
    ("{name} result", "{name}_basis"),
    ("{name}", "{name}'s setting"),
    ("{letter}_OUT", "{letter}_IN"),
    ("output_{zero}", "input_{zero}"),
    ("res{letter}", "set{letter}"),
    ("detector {n}", "angle {n} (deg)"),
]
FORMS = {
    **{a: lambda lab, a=a, x=x: saved(lab.headed(a, x)) for a, x in HEADINGS},
    "rounds": lambda lab: saved(lab.rounds()),
    "rounds with times": lambda lab: saved(lab.rounds().assign(time_ns=lambda t: t.index * 12.5), index=True),
    "rounds, quoted": lambda lab: saved(lab.rounds(), quoting=1, sep=";"),
    "rounds under a comment": lambda lab: saved("# " + lab.rounds().to_csv(index=False, sep=" ")),
    "rounds as strings": lambda lab: saved(
        "outcome\n" + "".join(f"{key}\n" * n for key, n in lab.keyed().items())
    ),
    "rounds, no header": lambda lab: (
        saved(lab.rounds(), header=False),
        {"columns": lab.inputs + lab.outcomes},
    ),
    "rounds as JSON lines": lambda lab: saved(
        lab.rounds().to_json(orient="records", lines=True), "lab.jsonl"
    ),
    "rounds as a matrix": lambda lab: (
        binary(savemat, "lab.mat", {"events": numbered(lab)[0].to_numpy(float)}),
        {"columns": lab.inputs + lab.outcomes, "labels": numbered(lab)[1]},
    ),
    "rounds as vectors": lambda lab: binary(
        np.savez, "lab.npz", **{name: np.array(own.tolist()) for name, own in lab.rounds().items()}
    ),
    "detectors": lambda lab: saved(lab.detectors()),
    "a row a setting": lambda lab: saved(lab.wide("N")),
    "a row a setting, with totals": lambda lab: saved(lab.wide("n_").assign(total=400)),
    "a row a setting, in brackets": lambda lab: saved(
        lab.wide("").rename(columns=lambda name: name if name[0] in "rx" else f"N({','.join(name)})")
    ),
    "angles in radians": lambda lab: with_inputs(lab, lambda x: x.map({0: "0", 1: "pi/4"})),
    "runs": lambda lab: saved(pd.concat(half.assign(run=i) for i, half in enumerate(lab.halves()))),
    "joined files": lambda lab: saved("".join(half.to_csv(index=False) for half in lab.halves())),
    "two files": lambda lab: [saved(half, f"{i}.csv") for i, half in enumerate(lab.halves())],
    "a file a setting": lambda lab: [
        saved(part.assign(**{x: part[x] + 1 for x in lab.inputs}), f"{i}.csv")
        for i, (_, part) in enumerate(lab.table.groupby(lab.inputs or ["a1"]))
    ],
    "two forms": lambda lab: [
        saved(lab.halves()[0]),
        binary(np.save, "lab.npy", lab.counts - lab.counts // 2),
    ],
    "extra columns": lambda lab: saved(lab.table.assign(operator="Kim", error=1.5), index=True),
    "counts beside shots": lambda lab: saved(lab.table.assign(shots=400, p=lab.table["count"] / 400)),
    "--columns": lambda lab: (saved(foreign(lab.table)), {"columns": ",".join(lab.table.columns)}),
    "--columns by name": lambda lab: (
        saved(foreign(lab.table)),
        {"columns": dict(zip(foreign(lab.table), lab.table, strict=True))},
    ),
    "columns in a comment": lambda lab: saved(
        f"# columns: {', '.join(lab.table.columns[::-1])}\n# 3 May\n"
        + lab.table.iloc[:, ::-1].to_csv(index=False, header=False, sep="\t")
    ),
    "settings from 1": lambda lab: with_inputs(lab, lambda x: x + 1),
    "angles": lambda lab: with_inputs(lab, lambda x: 45 * x - 22.5),
    "bases": lambda lab: with_inputs(lab, lambda x: x.map({0: "Z", 1: "X"})),
    "floats": lambda lab: saved(lab.table.astype({"count": float}), float_format="%.18e"),
    "float array": lambda lab: binary(np.save, "lab.npy", lab.counts.astype(np.float32)),
    "other axes": lambda lab: (binary(np.save, "lab.npy", lab.counts.T), {"columns": backwards(lab)}),
    "flat, other axes": lambda lab: (
        binary(np.savetxt, "lab.txt", lab.counts.T.ravel()),
        {"columns": backwards(lab)},
    ),
    "npz": lambda lab: binary(np.savez_compressed, "lab.npz", counts=lab.counts, angles=[0, 45]),
    "npz, picked": lambda lab: (binary(np.savez, "lab.npz", lab.counts + 1, lab.counts), {"pick": "arr_1"}),
    "mat": lambda lab: binary(
        savemat,
        "lab.mat",
        {"N": lab.counts.squeeze() * 1.0, "note": "hi", "s": {"t": 1}},
        do_compression=True,
    ),
    "xlsx": lambda lab: workbook(counts=lab.table),
    "xlsx, picked": lambda lab: (workbook(old=lab.halves()[0], new=lab.table), {"pick": "new"}),
    "JSON lists": lambda lab: saved(json.dumps(lab.counts.tolist(), indent=1), "lab.json"),
    "JSON with notes": lambda lab: saved(json.dumps({"shots": 400, "counts": lab.keyed()}), "lab.json"),
    "JSON of pandas": lambda lab: saved(lab.table.to_json(), "lab.json"),
    "Mathematica": lambda lab: saved(
        "(* run 3 *)\nn = "
        + str((lab.counts * 1.0).tolist()).translate({91: "{", 93: "}"}).replace(".0", ".`")
        + ";"
    ),
    "Python's repr": lambda lab: saved(
        np.array_repr(lab.counts.astype("u2")) if lab.inputs else str(lab.counts.tolist())
    ),
    "Python's dictionary": lambda lab: saved(repr({k: np.int64(n) for k, n in lab.keyed().items()})),
    "Qiskit": lambda lab: (saved(json.dumps(lab.qiskit()), "lab.json"), {"bit_order": "right"}),
    "Qiskit in Python": lambda lab: (lab.qiskit(), {"bit_order": "right"}),
    "array": lambda lab: lab.counts,
    "lists": lambda lab: lab.counts.tolist(),
    "dictionary": lambda lab: lab.keyed(),
    "dictionary of tuples": lambda lab: {tuple(row[:-1]): row[-1] for row in lab.table.to_numpy().tolist()},
    "dictionary of columns": lambda lab: lab.table.to_dict("list"),
    "records": lambda lab: lab.table.to_dict("records"),
    "record array": lambda lab: lab.table.to_records(),
    "DataFrame": lambda lab: lab.table,
    "DataFrame of rounds": lambda lab: lab.rounds(),
    "DataFrames": lambda lab: list(lab.halves()),
    "value_counts": lambda lab: lab.rounds().value_counts(),
    "pivot table": lambda lab: lab.rounds().value_counts().unstack(fill_value=0),
}


def read(lab, form):
    data, options = form if isinstance(form, tuple) else (form, {})
    return netplug.read_data(data, lab.network, **options)


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_counts(lab, form):
    np.testing.assert_array_equal(read(lab, form(lab)).counts(), lab.counts)


@pytest.mark.parametrize("pair", [("+1", "-1"), ("H", "V"), ("+", "-"), ("1", "2"), ("up", "down")])
def test_other_labels_are_matched_and_named_unless_the_choice_matters(lab, pair, caplog):
    caplog.set_level(logging.INFO, "netplug")
    own = lab.network.outcomes[0]
    names = [*pair, "third", "fourth"][: len(own)]
    path = saved(lab.table.assign(a1=lab.table["a1"].map(dict(zip(own, names, strict=True)))))
    options = {}
    if "L" in own:
        with pytest.raises(netplug.InputError, match=r"0, L, R, 2.*--labels a1="):
            read(lab, path)
        options = {"labels": "a1=" + ",".join(names)}
    np.testing.assert_array_equal(read(lab, (path, options)).counts(), lab.counts)
    assert f"outcome of party 1: read '{pair[0]}' as 0, '{pair[1]}' as {own[1]}" in caplog.text


def test_rounds_keep_their_order_across_blocks_and_files(lab, monkeypatch):
    monkeypatch.setattr("netplug.files.text._CHUNK", 1000)
    monkeypatch.setattr("netplug.files.data.delimited._HEAD", 1000)
    rounds = lab.rounds()
    files = [saved(rounds[:300], "1.csv", lineterminator="\r\n"), saved(rounds[300:], "2.csv")]
    entries = read(lab, files).internal.entries
    for n, name in enumerate(lab.outcomes):
        assert [lab.network.outcomes[n][a] for a in entries.outcomes[entries.order, n]] == list(rounds[name])


def test_the_command_adds_files_and_says_how_it_read_them(cli):
    lab = Lab("chsh")
    for i, half in enumerate(lab.halves()):
        saved(half[["x1", "x2", "a1", "a2", "count"]], f"{i}.csv", header=False)
    done = cli("behavior chsh --data 0.csv --data 1.csv --columns x,y,a,b,count")
    assert done.out == lab.table.to_csv(index=False)
    assert "1.csv: columns read as column 1 = input of party 1" in done.err
