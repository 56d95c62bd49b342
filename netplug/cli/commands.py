"""The commands that compute. Each returns its exit status, and its docstring is its help."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import netplug

from ..commands.result import Result
from ..errors import InputError
from ..files.data import write_csv
from ..files.documents import to_json
from ..files.targets import PLOT_SUFFIXES
from ..kernel.judge import CONFIDENCE
from ..kernel.verdicts import DECIDED
from ..scenarios.scenario import Setup
from . import context


def _print(thing: Any, arguments: Namespace) -> None:
    sys.stdout.write(to_json(thing.to_dict()) if arguments.json else f"{thing}\n")


def _run_options(arguments: Namespace, scenario: Setup, dimensions: Sequence[int]) -> dict[str, Any]:
    sweep = dict(arguments.sweep)
    if len(sweep) < len(arguments.sweep):
        raise InputError("--sweep names a parameter twice; give each once")
    swept = len(sweep or ({} if arguments.data else scenario.tables["sweep"]))
    if arguments.plot and swept not in dimensions:
        wanted = " or ".join(map(str, dimensions))
        raise InputError(
            f"--plot needs {wanted} swept parameters, not {swept}; "
            "use --sweep, or `show --plot` for the network"
        )
    return {
        "set": dict(arguments.set),
        "sweep": sweep,
        "data": context.data(arguments, scenario),
        "confidence": CONFIDENCE if arguments.confidence is None else arguments.confidence,
        "progress": sys.stderr.isatty(),
        **{name: getattr(arguments, name) for name in ("jobs", "scheduler", "timeout", "debug")},
    }


def _status(results: Sequence[Result]) -> int:
    failed = [point for result in results for point in result.points if point.verdict == "failed"]
    if failed:
        context.notice(
            f"{len(failed)} of {sum(len(r.points) for r in results)} points failed: {failed[0].reason}"
        )
    return 3 if failed else 0


def _inequalities(checked: netplug.Verification, arguments: Namespace) -> None:
    for inequality in checked.inequalities if arguments.inequality else ():
        print(f"\n{inequality.latex() if arguments.inequality == 'latex' else inequality}")


def _one_form(arguments: Namespace) -> None:
    if arguments.json and arguments.inequality:
        raise InputError("--json and --inequality both print to standard output; choose one")


def run(arguments: Namespace) -> int:
    """decide a scenario's sweep, or one point"""
    _one_form(arguments)
    context.check_outputs(arguments, out=(), plot=PLOT_SUFFIXES, certificate=())
    scenario = context.scenario(arguments)
    options = _run_options(arguments, scenario, (1, 2))
    result = netplug.run(scenario, solver=arguments.solver, fit=arguments.fit, out=arguments.out, **options)
    _print(result, arguments)
    if arguments.plot:
        result.plot(arguments.plot)
    if arguments.certificate or arguments.inequality:
        if any(point.verdict in DECIDED for point in result.points):
            certificate = result.certificate(arguments.certificate)
            if arguments.inequality:
                _inequalities(netplug.verify(certificate, plugins=scenario.registry.extra), arguments)
        else:
            context.notice("nothing was certified, so no certificate was written")
    return _status([result])


def compare(arguments: Namespace) -> int:
    """run several solvers and compare their slacks"""
    context.check_outputs(arguments, plot=PLOT_SUFFIXES)
    scenario = context.scenario(arguments)
    solvers = arguments.solvers.replace(",", " ").split()
    comparison = netplug.compare(scenario, solvers=solvers, **_run_options(arguments, scenario, (1,)))
    _print(comparison, arguments)
    if arguments.plot:
        comparison.plot(arguments.plot)
    return _status(comparison.results)


def behavior(arguments: Namespace) -> int:
    """write the distribution, or sampled counts"""
    context.check_outputs(arguments, out=())
    scenario = context.scenario(arguments)
    found = context.data(arguments, scenario) or scenario.behavior()
    if arguments.shots is not None:
        found = netplug.sample(found, arguments.shots, arguments.seed)
    if arguments.out:
        netplug.write_data(found, arguments.out)
    else:
        write_csv(found, sys.stdout)
    return 0


def export(arguments: Namespace) -> int:
    """write the LP at one point as an MPS or LP file"""
    context.check_outputs(arguments, out=())
    scenario = context.scenario(arguments)
    netplug.export(scenario, arguments.out, data=context.data(arguments, scenario))
    return 0


def verify(arguments: Namespace) -> int:
    """re-check a certificate or a model without a solver, or try it on other data"""
    _one_form(arguments)
    checked = netplug.verify(
        arguments.file,
        data=arguments.data,
        exact=arguments.exact,
        confidence=arguments.confidence,
        plugins=context.plugins(arguments),
    )
    _print(checked, arguments)
    _inequalities(checked, arguments)
    return 0 if checked.accepted else 1


def fit(arguments: Namespace) -> int:
    """search for an explicit local model"""
    context.check_outputs(arguments, out=())
    scenario = context.scenario(arguments)
    options = {
        n: getattr(arguments, n) for n in ("seed", "tolerance", "values", "effort", "jobs", "scheduler")
    }
    found = netplug.fit(scenario, data=context.data(arguments, scenario), **options)
    _print(found, arguments)
    if arguments.out:
        found.save(arguments.out)
    return 0
