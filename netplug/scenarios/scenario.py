"""A scenario: a network, the physics on it, the witness to apply, and what to sweep."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from .._typing import FilePath, Settings
from ..errors import InputError, blamed, located, unknown
from ..extension.offers import PhysicalModel, Semantics, Topology
from ..extension.parameters import Parameter, checked, resolve
from ..extension.registry import Registry
from ..model.behavior import Behavior
from ..model.network import Network
from ..model.noise import with_noise
from .keys import COMMON, SECTIONS, SELECTORS, WHITE_NOISE, as_given, check_alphabet, check_without, wire

__all__ = ["SECTIONS", "SELECTORS", "Scenario", "Setup"]

_SELECTING = {key for section, name in SELECTORS.items() for key in (name, f"{section}.{name}")}


class Scenario:
    """Made by `load_scenario`. `network` has the outcomes and inputs of the physical model, if any."""

    def __init__(self, setup: Setup) -> None:
        self.name, self.internal = setup.name, setup

    def __repr__(self) -> str:
        return f"<Scenario {self.name}: {self.network!r}>"

    @property
    def network(self) -> Network:
        return self.internal.network

    @property
    def settings(self) -> dict[str, dict[str, Any]]:
        """The tables of an equivalent scenario file, with every default written out."""
        return self.internal.settings

    def behavior(self) -> Behavior:
        """What the physical model predicts."""
        return self.internal.behavior()


class Setup:
    """A scenario's `tables` as given, the records that they choose, and the checked `values` by section.

    `files` are those that it was read from, and `wiring` saves building again what [network] gives.
    """

    def __init__(
        self,
        name: str,
        tables: Mapping[str, Settings],
        registry: Registry,
        files: Sequence[FilePath] = (),
        wiring: Network | None = None,
    ) -> None:
        self.name, self.registry, self.files = name, registry, tuple(files)
        self.tables = {section: dict(tables.get(section, {})) for section in (*SECTIONS, "sweep")}
        self.parameters: dict[str, Sequence[Parameter]] = {}
        self.values: dict[str, dict[str, Any]] = {}
        #: What others derive from the network and the witness. Copies with other physics share it.
        self.derived: dict[str, Any] = {}
        self._found: dict[str, tuple[str, Parameter]] = {}
        self.topology = self._choose("network", Topology)
        modelled = self.tables["physics"].keys() - {WHITE_NOISE.name}
        self.model = self._choose("physics", PhysicalModel) if modelled else None
        self.white_noise = self._white_noise()
        self._wiring: Network = wiring or wire(
            self.topology, registry.origin(self.topology), self.values["network"]
        )
        check_alphabet(self.values["network"], self._wiring, self.network)
        self.semantics: Semantics = self._choose("witness", Semantics)
        check_without(self.values["witness"]["without"], registry)
        for key in self.tables["sweep"]:
            with located(f"sweep.{key}"):
                self.find(key)

    def __reduce__(self) -> tuple[Any, ...]:
        return Setup, (self.name, self.tables, self.registry, self.files)

    @cached_property
    def network(self) -> Network:
        return self._predicted().network if self.model else self._wiring

    @property
    def settings(self) -> dict[str, dict[str, Any]]:
        """The tables of an equivalent scenario file, with every default written out."""
        tables = {
            section: {SELECTORS[section]: self.record(section).name, **copy.deepcopy(values)}
            for section, values in self.values.items()
        }
        if self.white_noise:
            tables.setdefault("physics", {})[WHITE_NOISE.name] = self.white_noise
        return tables

    def identity(self, swept: Iterable[str]) -> dict[str, Any]:
        """The settings that tell runs apart. Defaults are left out, so a release may add parameters."""
        varied = [self.find(name) for name in swept]
        found: dict[str, Any] = {}
        for section, parameters in self.parameters.items():
            values = self.values[section]
            chosen = [p for p in parameters if values[p.name] != p.default and (section, p) not in varied]
            found[section] = [self.record(section).name, {p.name: values[p.name] for p in chosen}]
        if self.white_noise and ("physics", WHITE_NOISE) not in varied:
            found[WHITE_NOISE.name] = self.white_noise
        return found

    def labels(self, swept: Iterable[str], data: Behavior | None) -> dict[str, float]:
        """The numbers of the physics that the scenario or the user fixed, which label each point."""
        values = {} if data else self.values.get("physics", {})
        values = {WHITE_NOISE.name: self.white_noise or None, **values}
        varied = [self.find(name)[1].name for name in swept]
        shared = {p.name for section in ("network", "witness") for p in self.parameters[section]}
        return {
            f"physics.{key}" if key in shared else key: values[key]
            for key in self.tables["physics"]
            if isinstance(values.get(key), float) and key not in varied
        }

    def reads(self, *data: object) -> list[FilePath]:
        """The files that a command on this scenario and these data must not overwrite."""
        given = [part for entry in data for part in (entry if isinstance(entry, list | tuple) else [entry])]
        return [*self.files, *(part for part in given if isinstance(part, str | os.PathLike))]

    def own_sweep(self, with_data: bool) -> dict[str, Any]:
        """The scenario's [sweep] table. Data replace the model, and leave only white noise to vary."""
        return {
            k: v for k, v in self.tables["sweep"].items() if not with_data or self.find(k)[1] is WHITE_NOISE
        }

    def check_sweep(self, name: str, data: Behavior | None) -> None:
        """Refuse to sweep a parameter that cannot act on these data."""
        section, parameter = self.find(name)
        if data and parameter is WHITE_NOISE:
            with_noise(data, 1.0)
        elif data and section != "witness":
            raise InputError("the data replace the physical model, so this would change nothing; drop one")

    def observed(self, data: Behavior | None) -> Behavior:
        """What a verdict is about: the data, or else the model's prediction, with the white noise."""
        return with_noise(data or self._predicted(), self.white_noise)

    def behavior(self) -> Behavior:
        return self.observed(None)

    def _predicted(self) -> Behavior:
        if not self.model:
            raise InputError(
                f"{self.name} has no model under [physics]; add one, or give measured data with --data"
            )
        origin = self.registry.origin(self.model)
        with located("physics"), blamed(origin):
            behavior = self.model.behavior(self._wiring, self.values["physics"])
            if not isinstance(behavior, Behavior):
                raise TypeError(f"expected a netplug.Behavior, not {type(behavior).__name__}")
            if behavior.network.sources != self._wiring.sources:
                raise ValueError("its behavior is on other sources than the scenario's")
        behavior.netplug_marginals.origin, behavior.netplug_marginals.modelled = origin, True
        return behavior

    def stored(self) -> dict[str, Any]:
        """`settings` with the wiring written out, so that a file does not depend on a topology's name."""
        return {**self.settings, "network": self.network.to_table()}

    def record(self, section: str) -> Any:
        return getattr(self, SELECTORS[section])

    def _choose(self, section: str, kind: Any) -> Any:
        """Pick the section's record, and check the section's keys against its parameters."""
        given = dict(self.tables[section])
        name = given.pop(SELECTORS[section], None)
        shared = {WHITE_NOISE.name} if section == "physics" else set()
        with located(f"{section}.{SELECTORS[section]}"):
            if name is None:
                name = self._default(section, kind, {k: v for k, v in given.items() if k not in shared})
            record = self.registry.get(kind, name)
        for key in shared - {parameter.name for parameter in record.parameters}:
            given.pop(key, None)
        self.parameters[section] = [*record.parameters, *COMMON[section]]
        self.values[section] = resolve(section, self.parameters[section], given)
        return record

    def _white_noise(self) -> float:
        """A model that declares a parameter of this name keeps it for itself."""
        name, table = WHITE_NOISE.name, self.tables["physics"]
        if name not in table or name in self.values.get("physics", ()):
            return 0.0
        return float(resolve("physics", [WHITE_NOISE], {name: table[name]})[name])

    def _default(self, section: str, kind: Any, given: Settings) -> str:
        """The record whose parameters match most of the given keys; for semantics, then the best ranked."""
        scores: dict[str, tuple[int, float]] = {}
        for record in self.registry.all(kind):
            rank = self._rank(record) if kind is Semantics else 0.0
            scores[record.name] = (sum(parameter.name in given for parameter in record.parameters), rank)
        best = [name for name, score in scores.items() if score == max(scores.values()) and any(score)]
        if len(best) == 1 or (best and kind is Semantics):
            return best[0]
        keys = [SELECTORS[section], *(p.name for r in self.registry.all(kind) for p in r.parameters)]
        resolve(section, [Parameter(key, None, "", parse=as_given) for key in keys] + COMMON[section], given)
        raise InputError(f"missing; choose from: {', '.join(sorted(scores))}")

    def find(self, name: str) -> tuple[str, Parameter]:
        """The section and parameter that a bare or dotted name means."""
        if name not in self._found:
            self._found[name] = self._look_up(name)
        return self._found[name]

    def _look_up(self, name: str) -> tuple[str, Parameter]:
        known = {f"{section}.{p.name}": (section, p) for section, ps in self.parameters.items() for p in ps}
        if not any(parameter.name == WHITE_NOISE.name for _, parameter in known.values()):
            known[f"physics.{WHITE_NOISE.name}"] = ("physics", WHITE_NOISE)
        matches = [key for key in known if name in (key, key.partition(".")[2])]
        if len(matches) > 1:
            raise InputError(f"{name} is ambiguous; write {' or '.join(matches)}")
        if not matches:
            raise unknown("parameter", name, {*SELECTORS.values(), *(p.name for _, p in known.values())})
        return known[matches[0]]

    def checked_witness(self, given: Settings) -> dict[str, Any]:
        values = resolve("witness", self.parameters["witness"], given)
        return {key: values[key] for key in given}

    def changed(self, values: Settings) -> Setup:
        """A copy with these values. A parameter that is set is no longer swept."""
        if not values:
            return self
        if not _SELECTING.isdisjoint(values):
            scenario, rest = self, dict(values)
            for section, selector in SELECTORS.items():
                for key in (selector, f"{section}.{selector}"):
                    if key in rest:
                        scenario = scenario.switched(section, rest.pop(key), rest)
            return scenario.changed(rest)
        places, tables = [self.find(name) for name in values], dict(self.tables)
        for (section, parameter), value in zip(places, values.values(), strict=True):
            tables[section] = {**tables[section], parameter.name: value}
        tables["sweep"] = {k: v for k, v in tables["sweep"].items() if self.find(k) not in places}
        # Anything but a real number of the physics may change the outcomes, and with them the witness.
        if any(section != "physics" or type(p.default) is not float for section, p in places):
            return self._rebuilt(tables, any(section == "network" for section, _ in places))
        # The path of every point of a sweep.
        changed = object.__new__(Setup)
        vars(changed).update(vars(self), tables=tables)
        vars(changed).pop("network", None)
        for (_, parameter), value in zip(places, values.values(), strict=True):
            with located(f"physics.{parameter.name}"):
                number = checked(parameter, value)
            if parameter is WHITE_NOISE:
                changed.white_noise = number
            else:
                physics = {**changed.values["physics"], parameter.name: number}
                changed.values = {**changed.values, "physics": physics}
        return changed

    def open_semantics(self) -> list[str]:
        """Its semantics, and if the scenario neither names it nor sets its keys, the others that suit."""
        own = self.semantics
        if self.tables["witness"].keys() & {"semantics", *(p.name for p in own.parameters)}:
            return [own.name]
        others = [r for r in self.registry.all(Semantics) if r is not own and self._rank(r) > 0]
        return [own.name, *(record.name for record in others)]

    def _rank(self, semantics: Semantics) -> float:
        with blamed(self.registry.origin(semantics)):
            return float(semantics.rank(self.network)) if semantics.rank else 0.0

    def under(self, semantics: str) -> Setup:
        """The same network and physics under another semantics."""
        return self if semantics == self.semantics.name else self.switched("witness", semantics, {})

    def switched(self, section: str, name: Any, others: Settings) -> Setup:
        """Use another record for a section, dropping the keys that only the old one knew."""
        kind: Any = {"network": Topology, "physics": PhysicalModel, "witness": Semantics}[section]
        keys = {p.name for p in [*self.registry.get(kind, name).parameters, *COMMON[section]]}
        keys |= {WHITE_NOISE.name} if section == "physics" else set()
        gone = {p.name for p in self.parameters.get(section, ())} - keys
        given = {**self.tables[section], **{k.removeprefix(f"{section}."): v for k, v in others.items()}}
        tables = {
            **self.tables,
            section: {SELECTORS[section]: name, **{k: v for k, v in given.items() if k in keys}},
            "sweep": {k: v for k, v in self.tables["sweep"].items() if k.rpartition(".")[2] not in gone},
        }
        return self._rebuilt(tables, section == "network")

    def _rebuilt(self, tables: Mapping[str, Settings], rewired: bool) -> Setup:
        return Setup(self.name, tables, self.registry, self.files, None if rewired else self._wiring)
