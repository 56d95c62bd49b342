"""The CSV file that `--out` appends each finished point to, and resumes from."""

import csv
import hashlib
import io
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from .._typing import FilePath
from ..errors import InputError, located
from ..files.documents import FORMAT, check_format, well_formed
from ..files.embedded import stored_data
from ..files.targets import check_target, write_text
from ..files.text import as_cell, from_cell, read_text
from ..kernel.verdicts import Point, point_from
from ..scenarios.witnesses import plugins_behind
from .job import Job

_NUMBERS = ("slack", "margin", "confidence", "p_value", "distance")
_JOINER = " | "


class Journal:
    """Each row names its job by a hash, so that rows of different runs are never mixed."""

    def __init__(self, path: FilePath, job: Job, swept: Sequence[str]) -> None:
        check_target(path)
        self._path, self._job, self._names = Path(path), job, list(swept)
        self._header = [
            *self._names,
            "verdict",
            *_NUMBERS,
            "window",
            "assumptions",
            "reason",
            "format",
            "task",
        ]
        self._hash = _fingerprint(job, swept)

    def key(self, parameters: dict[str, Any]) -> tuple[float, ...]:
        return tuple(float(parameters[name]) for name in self._names)

    def resume(self) -> dict[tuple[float, ...], Point]:
        """The finished points. A half-written last line and failed points are dropped, to be done again."""
        text = read_text(self._path) if self._path.is_file() and self._path.stat().st_size else ""
        head = _line(self._header)
        *lines, torn = text.split("\n")
        kept, points = [head], {}
        with located(self._path):
            if not (text.startswith(head) or head.startswith(text)):
                raise InputError("it holds something other than this run's rows; give --out another file")
            for number, line in enumerate([*lines[1:], torn] if lines else [], 2):
                # The hash is the last cell, so a line that ends with it is whole.
                if not line or (number > len(lines) and not line.endswith(self._hash)):
                    continue
                with located(f"line {number}"), well_formed("row"):
                    point = self._parse(line)
                if point.verdict != "failed":
                    points[self.key(point.parameters)] = point
                    kept.append(line + "\n")
        if "".join(kept) != text:
            write_text(self._path, "".join(kept))
        return points

    def _parse(self, line: str) -> Point:
        try:
            row = dict(zip(self._header, next(csv.reader([line])), strict=True))
        except csv.Error as error:
            raise ValueError(error) from error
        check_format(int(row["format"]))
        if row["task"] != self._hash:
            raise InputError("this row is from another scenario, data set or solver; give --out another file")
        stored = {
            "parameters": {name: float(row[name]) for name in self._names},
            "verdict": row["verdict"],
            "reason": from_cell(row["reason"]),
            "assumptions": from_cell(row["assumptions"]).split(_JOINER) if row["assumptions"] else [],
            "window": [int(n) for n in row["window"].split()] or None,
            **{name: float(row[name]) if row[name] else None for name in _NUMBERS},
        }
        return point_from(stored, self._job.scenario.network)

    def append(self, points: Iterable[Point]) -> None:
        with located(self._path), self._path.open("a", encoding="utf-8", newline="") as file:
            for point in points:
                texts = [
                    " ".join(map(str, point.window or ())),
                    _JOINER.join(point.assumptions),
                    point.reason,
                ]
                cells = [*(point.parameters[name] for name in self._names), point.verdict]
                cells += [getattr(point, name) for name in _NUMBERS]
                file.write(
                    _line([*cells, *(as_cell(" ".join(t.split())) for t in texts), FORMAT, self._hash])
                )


def _line(cells: Sequence[Any]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerow(cells)
    return buffer.getvalue()


def _fingerprint(job: Job, swept: Sequence[str]) -> str:
    """A hash of all that decides a row. Defaults are left out, so a release that adds one can resume."""
    scenario = job.scenario
    varied = [scenario.find(name) for name in swept]
    settings: dict[str, Any] = {}
    for section, parameters in scenario.parameters.items():
        values = scenario.values[section]
        chosen = {
            p.name: values[p.name]
            for p in parameters
            if values[p.name] != p.default and (section, p) not in varied
        }
        settings[section] = [scenario.record(section).name, chosen]
    identity = [
        settings,
        job.data and stored_data(job.data),
        [job.solver, job.confidence, job.fit],
        [
            (p["name"], p["version"] if p["distribution"] == "file" else "")
            for p in plugins_behind(scenario, others=False)
        ],
    ]
    # The letter keeps spreadsheets from reading the hash as a number.
    return "h" + hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:16]
