"""The commands that compute. Each returns its exit status, and its docstring is its help."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import netplug

from ..errors import InputError
from ..files.targets import CERTIFICATE, COEFFICIENTS, DATA, FIGURE, MODEL, PROGRAM, ROWS, Target
from . import context, data_options

if TYPE_CHECKING:
    from ..scenarios.scenario import Setup


def _run_options(arguments: Namespace, setup: Setup, dimensions: Sequence[int]) -> dict[str, Any]:
    sweep = context.sweep(arguments)
    swept = len(sweep or setup.own_sweep(bool(arguments.data)))
    if arguments.plot and swept not in dimensions:
        wanted = " or ".join(map(str, dimensions))
        raise InputError(
            f"--plot needs {wanted} swept parameters, not {swept}; "
            "use --sweep, or `show --plot` for the network"
        )
    return {
        "set": dict(arguments.set),
        "sweep": sweep,
        "data": context.data(arguments, setup),
        "progress": sys.stderr.isatty(),
        **context.given(arguments, "confidence", "jobs", "scheduler", "timeout", "debug"),
    }


def _status(results: Sequence[netplug.Result]) -> int:
    failed = [point for result in results for point in result.points if point.verdict == "failed"]
    if failed:
        context.notice(
            f"{len(failed)} of {sum(len(r.points) for r in results)} points failed: {failed[0].reason}"
        )
    return 3 if failed else 0


def _report(thing: netplug.Result | netplug.Verification, arguments: Namespace) -> None:
    if arguments.inequality:
        from ..output.inequality import heading

        context.say(heading(str(thing), latex=arguments.inequality == "latex"), arguments)
    else:
        context.report(thing, arguments)


def _inequalities(checked: netplug.Verification, arguments: Namespace) -> None:
    for inequality in checked.inequalities if arguments.inequality else ():
        context.say(f"\n{inequality.latex() if arguments.inequality == 'latex' else inequality}", arguments)


def _one_form(arguments: Namespace) -> None:
    if arguments.json and arguments.inequality:
        raise InputError("--json and --inequality both print to standard output; choose one")


def run(arguments: Namespace) -> int:
    """decide a scenario's sweep, or one point"""
    _one_form(arguments)
    setup = context.scenario(arguments)
    context.check_outputs(arguments, setup, out=ROWS, plot=FIGURE, certificate=CERTIFICATE)
    options = _run_options(arguments, setup, (1, 2)) | context.given(
        arguments, "solver", "fit", "out", "force"
    )
    result = netplug.run(setup, **options)
    _report(result, arguments)
    if arguments.plot:
        result.plot(arguments.plot, force=arguments.force)
    if arguments.certificate or arguments.inequality:
        if any(point.certified or point.verdict == "local" for point in result.points):
            certificate = result.certificate(arguments.certificate, force=arguments.force)
            if arguments.inequality:
                _inequalities(netplug.verify(certificate, plugins=setup.registry.extra), arguments)
        else:
            context.notice("nothing was certified, so no certificate was written")
    return _status([result])


def compare(arguments: Namespace) -> int:
    """run several solvers and compare their slacks"""
    setup = context.scenario(arguments)
    context.check_outputs(arguments, setup, plot=FIGURE)
    options = _run_options(arguments, setup, (1,)) | context.given(arguments, "solvers")
    comparison = netplug.compare(setup, **options)
    context.report(comparison, arguments)
    if arguments.plot:
        comparison.plot(arguments.plot, force=arguments.force)
    return _status(comparison.results)


def plan(arguments: Namespace) -> int:
    """say how many shots an experiment needs"""
    setup = context.scenario(arguments)
    context.check_outputs(arguments, setup, plot=FIGURE)
    options = context.given(arguments, "confidence", "power", "solver", "plot", "force")
    context.report(
        netplug.plan(setup, set=dict(arguments.set), sweep=context.sweep(arguments), **options), arguments
    )
    return 0


def behavior(arguments: Namespace) -> int:
    """write the distribution, or sampled counts"""
    from ..files.data import write_csv

    setup = context.scenario(arguments)
    context.check_outputs(arguments, setup, out=DATA)
    options = context.given(arguments, "shots", "seed", "out", "force")
    found = netplug.behavior(setup, data=context.data(arguments, setup), **options)
    if not arguments.out:
        write_csv(found, sys.stdout)
    return 0


def export(arguments: Namespace) -> int:
    """write the LP at one point as an MPS or LP file"""
    setup = context.scenario(arguments)
    context.check_outputs(arguments, setup, out=PROGRAM)
    netplug.export(setup, arguments.out, data=context.data(arguments, setup), force=arguments.force)
    return 0


def verify(arguments: Namespace) -> int:
    """re-check a certificate or a model without a solver, or try it on other data"""
    _one_form(arguments)
    names = ("data", "exact", "confidence", "coefficients", "force", *data_options.reading(arguments))
    options = context.given(arguments, *names)
    if arguments.coefficients:
        arguments.piped = Target(arguments.coefficients, COEFFICIENTS, force=arguments.force).stream == 1
    checked = netplug.verify(arguments.file, plugins=context.plugins(arguments), **options)
    _report(checked, arguments)
    _inequalities(checked, arguments)
    return 0 if checked.accepted else 1


def fit(arguments: Namespace) -> int:
    """search for an explicit local model"""
    setup = context.scenario(arguments)
    context.check_outputs(arguments, setup, out=MODEL)
    options = context.given(arguments, "seed", "tolerance", "values", "effort", "jobs", "scheduler")
    found = netplug.fit(setup, data=context.data(arguments, setup), **options)
    context.report(found, arguments)
    if arguments.out:
        found.save(arguments.out, force=arguments.force)
    return 0
