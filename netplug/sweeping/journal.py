"""The CSV file that `--out` appends each finished point to, and resumes from."""

import csv
import hashlib
import io
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ..errors import InputError, located
from ..files.documents import FORMAT, check_format, well_formed
from ..files.embedded import stored_data
from ..files.targets import Target
from ..files.text import as_cell, from_cell, read_text
from ..kernel.verdicts import Decision, Point, point_from
from ..scenarios.witnesses import plugins_behind
from .job import Job

_NUMBERS = ("slack", "margin", "confidence", "p_value", "distance")
_COLUMNS = ("verdict", *_NUMBERS, "window", "assumptions", "reason")
_LATER = ("warnings", "shots_needed", "tolerated_stray")  # release 1.0.0 wrote none of these
_LISTS = ("assumptions", "warnings")
_JOINER = " | "

Row = dict[str, str]


class Journal:
    """Each row names its job by a hash, so that rows of different runs are never mixed.

    A file of release 1.0.0 keeps its columns until a point needs the later ones. That release called some
    local behaviors `nonlocal`, so such rows are decided again, and stay if they were right.
    """

    def __init__(self, target: Target, job: Job, swept: Sequence[str], force: bool = False) -> None:
        self._target, self._job, self._names = target, job, list(swept)
        self._header = self._full = [*swept, *_COLUMNS, *_LATER, "format", "task"]
        self._hash = _fingerprint(job, swept)
        self._rows: dict[tuple[float, ...], Row] = {}
        self._points: dict[tuple[float, ...], Point] = {}
        self._doubted: dict[tuple[float, ...], Point] = {}
        if target.regular:
            self._resume(force)

    def _key(self, parameters: dict[str, Any]) -> tuple[float, ...]:
        return tuple(float(parameters[name]) for name in self._names)

    def finished(self, parameters: dict[str, Any]) -> Point | None:
        point = self._points.get(self._key(parameters))
        return point and replace(point, parameters=parameters)

    def _resume(self, force: bool) -> None:
        """A half-written last line and failed points are dropped, to be done again."""
        path, text = self._target.path, ""
        try:
            if path.exists() and path.stat().st_size:
                text = read_text(path)
                with located(path):
                    self._read(text)
        except InputError:
            # Rows may have taken days, so `force` replaces only a file of another kind.
            if not force or text.partition("\n")[0].endswith(",format,task"):
                raise
        if self._text() != text:
            self._target.write_text(self._text())

    def _read(self, text: str) -> None:
        older = [name for name in self._full if name not in _LATER or name in self._names]
        if text.startswith(_lines([older])):
            self._header = older
        elif not _lines([self._full]).startswith(text[: len(_lines([self._full]))]):
            raise InputError("it holds something other than this run's rows; give --out another file")
        *lines, torn = text.split("\n")
        for number, line in enumerate([*lines[1:], torn] if lines else [], 2):
            # The hash is the last cell, so a line that ends with it is whole.
            if not line or (number > len(lines) and not line.endswith(self._hash)):
                continue
            with located(f"line {number}"), well_formed("row"):
                row, point = self._parse(line)
            if point.verdict != "failed":
                doubted = self._header is older and point.verdict == "nonlocal"
                self._rows[key := self._key(point.parameters)] = row
                (self._doubted if doubted else self._points)[key] = point

    def _parse(self, line: str) -> tuple[Row, Point]:
        try:
            row = dict.fromkeys(_LATER, "") | dict(zip(self._header, next(csv.reader([line])), strict=True))
        except csv.Error as error:
            raise ValueError(error) from error
        check_format(int(row["format"]))
        if row["task"] != self._hash:
            raise InputError("this row is from another scenario, data set or solver; give --out another file")
        stored = {
            "parameters": {name: float(row[name]) for name in self._names},
            "verdict": row["verdict"],
            "reason": from_cell(row["reason"]),
            "window": [int(n) for n in row["window"].split()] or None,
            "shots_needed": int(row["shots_needed"]) if row["shots_needed"] else None,
            **{name: from_cell(row[name]).split(_JOINER) if row[name] else [] for name in _LISTS},
            **{name: float(row[name]) if row[name] else None for name in (*_NUMBERS, "tolerated_stray")},
        }
        return row, point_from(stored, self._job.scenario.network)

    def _row(self, point: Point) -> Row:
        texts = {name: _JOINER.join(getattr(point, name)) for name in _LISTS}
        texts |= {"window": " ".join(map(str, point.window or ())), "reason": point.reason}
        cells = {name: getattr(point, name) for name in (*_COLUMNS, *_LATER)}
        cells |= {name: as_cell(" ".join(text.split())) for name, text in texts.items()}
        cells |= {name: point.parameters[name] for name in self._names}
        cells |= {"format": FORMAT, "task": self._hash}
        return {name: "" if cell is None else str(cell) for name, cell in cells.items()}

    def _text(self, rows: Iterable[Row] | None = None) -> str:
        """These rows, or else the whole file."""
        cells = [[row[name] for name in self._header] for row in rows or self._rows.values()]
        return _lines(cells if rows else [self._header, *cells])

    def record(self, stream: Iterable[list[Decision]]) -> Iterator[list[Decision]]:
        """Pass the decisions on, once they are safe in the file."""
        with self._opened() as append:
            for decisions in stream:
                rows, rewrite = [], False
                for k, (point, proof, _) in enumerate(decisions):
                    known = self._doubted.pop(key := self._key(point.parameters), None)
                    if known and known.verdict == point.verdict:
                        decisions[k] = Decision(replace(known, parameters=point.parameters), proof)
                    else:
                        rows.append(row := self._row(point))
                        rewrite |= bool(known) or any(row[name] for name in row.keys() - self._header)
                        if self._header is not self._full:
                            self._rows[key] = row
                if rewrite:
                    self._rewrite()
                elif rows:
                    append(self._text(rows))
                yield decisions

    def _rewrite(self) -> None:
        if any(row[name] for row in self._rows.values() for name in _LATER):
            # The full header vouches for every row under it.
            self._rows = {key: row for key, row in self._rows.items() if key not in self._doubted}
            self._header, self._doubted = self._full, {}
        self._target.write_text(self._text())

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        target = self._target

        def append(text: str) -> None:
            with located(target.path), target.path.open("a", encoding="utf-8", newline="") as file:
                file.write(text)

        if target.regular:
            yield append
            return
        # A pipe stays open throughout, or its reader would take the first row for the last.
        with located(target.path):
            place = os.dup(target.stream) if target.stream else target.path
            pipe = open(place, "w", buffering=1, encoding="utf-8", newline="")  # noqa: SIM115
        with pipe:
            pipe.write(self._text())
            yield pipe.write


def _lines(rows: Iterable[Sequence[str]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    return buffer.getvalue()


def _fingerprint(job: Job, swept: Sequence[str]) -> str:
    """A hash of all that decides a row."""
    identity = [
        job.scenario.identity(swept),
        job.data and stored_data(job.data),
        [job.solver, job.confidence, job.fit],
        [
            (p["name"], p["version"] if p["distribution"] == "file" else "")
            for p in plugins_behind(job.scenario, others=False)
        ],
    ]
    # The letter keeps spreadsheets from reading the hash as a number.
    return "h" + hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:16]
