"""A batch says of each point what that point alone would say, and nothing that it has not checked."""

from dataclasses import replace

import numpy as np
import pytest

import netplug
from netplug.kernel.batch import BatchTrial
from netplug.kernel.judge import Trial
from netplug.kernel.proof import Proof, Refute
from netplug.model.batch import Batch, Unshared
from netplug.scenarios.witnesses import witnesses
from netplug.search.prover import Prover
from netplug.sweeping.job import Job


def job_of(name, **values):
    return Job(netplug.load_scenario(name, set=values).internal, None, "glop", 0.99, 60.0, debug=True)


def stacked(members):
    """A batch of any behaviors, whether or not their model would offer one."""

    def stacker(behaviors, parties):
        boxes = [behavior.enclosure(parties) for behavior in behaviors]
        low, high = np.array([(box.low.ravel(), box.high.ravel()) for box in boxes]).swapaxes(0, 1)
        return np.arange(low.shape[1]), netplug.Interval(low, high)

    for member in members:
        member.netplug_stacker = stacker
    return Batch(members)


@pytest.mark.parametrize(
    ("name", "values", "alone"),
    [
        ("ring6", {}, 3),
        ("ring6", {"indistinguishability": 0.0}, 21),
        ("ring6", {"detectors": "number"}, 21),
        ("ring6", {"classes": [3]}, 3),
        pytest.param("ring9", {}, 15, marks=pytest.mark.slow),
        ("cycle3", {"semantics": "token"}, 21),
    ],
)
def test_a_sweep_agrees_with_its_points(monkeypatch, name, values, alone):
    wanted = [{"t": k / 20} for k in range(21)]
    expected = [job_of(name, **values).decide(parameters).point for parameters in wanted]
    calls, original = [], Prover.decide
    monkeypatch.setattr(Prover, "decide", lambda *a: calls.append(1) or original(*a))
    for (found, _, _), point in zip(job_of(name, **values)(wanted), expected, strict=True):
        assert replace(found, slack=0, margin=0) == replace(point, slack=0, margin=0)
        assert (found.slack, found.margin) == pytest.approx((point.slack, point.margin), abs=1e-9)
    assert len(calls) <= alone


@pytest.mark.parametrize("parties", [(1,), (1, 2, 3), (1, 2, 3, 4, 5, 6)])
def test_stacked_bounds_are_each_members_own(parties):
    job = job_of("ring6")
    members = [job.at({"t": t})[1] for t in (1e-9, 0.1, 0.5, 0.999)]
    box = Batch(members).boxes(parties, np.arange(4 ** len(parties)))
    for k, member in enumerate(members):
        own = member.enclosure(parties)
        np.testing.assert_allclose(box.low[k], own.low.ravel(), rtol=0, atol=1e-15)
        np.testing.assert_allclose(box.high[k], own.high.ravel(), rtol=0, atol=1e-15)
        assert np.array_equal(box.high[k] == 0, own.high.ravel() == 0)


def test_the_kernel_checks_each_member():
    job, ts = job_of("ring6"), np.arange(1, 100) / 100
    batch = Batch([job.at({"t": t})[1] for t in ts.tolist()])
    trial = BatchTrial(next(witnesses(job.scenario, batch)).program, batch)
    y = job.decide({"t": 0.29}).proof.steps[0].y
    certified = np.array([point is not None for point in trial.judge_each(y, slice(None))])
    assert certified[ts == 0.29].all()
    assert not certified[(ts > 0.2929) & (ts < 0.7071)].any()
    for wrong in (-y, y * np.nan, np.random.default_rng(0).normal(size=len(y))):
        assert not any(trial.judge_each(wrong, slice(30, 70)))


@pytest.mark.parametrize(
    ("values", "certifies"),
    [
        ({}, True),
        ({"indistinguishability": 0.97}, True),
        ({"indistinguishability": 0.0}, False),
        ({"phase": [0.1, 0, 0, 0.2, 0, 0]}, True),
        ({"efficiency": 1 - 1e-15}, None),
        ({"efficiency": 0.999}, None),
        ({"dark_count": 1e-13}, None),
        ({"dark_count": 1e-4}, None),
        ({"white_noise": 1e-3}, None),
        ({"amplitudes": {"1": [0.6, 0.6, 0.28**0.5]}}, None),
    ],
)
def test_the_batch_check_is_the_single_check(values, certifies):
    """None: the premise may be too weak for a batch, which must then refuse."""
    job, ideal = job_of("ring6", **values), job_of("ring6")
    members = [job.at({"t": t})[1] for t in (0.05, 0.15, 0.28, 0.3, 0.5, 0.9)]
    program = next(witnesses(ideal.scenario, ideal.at({"t": 0.15})[1])).program
    singles = [Trial(program, member) for member in members]
    if any(single.premise.status != "proved" for single in singles):
        assert certifies is None
        with pytest.raises(Unshared):
            BatchTrial(program, stacked(members))
        return
    trial, seen = BatchTrial(program, stacked(members)), []
    for t in (0.1, 0.28, 0.9):
        y = trial.instance.complete(ideal.decide({"t": t}).proof.steps[0].y)
        for found, single in zip(trial.judge_each(y, slice(None)), singles, strict=True):
            assert trial.premise.deviation >= single.premise.deviation
            assert trial.premise.omitted >= single.premise.omitted
            point = single.judge(Proof({}, [Refute(y)]))
            assert bool(found) == point.certified
            if found:
                # A batch pays for the errors of all its members, so its margin is never the larger.
                assert replace(found, margin=0, reason="") == replace(point, margin=0, reason="")
                extra = 1e-10 + 1e4 * (trial.premise.deviation - single.premise.deviation)
                assert point.margin - extra <= found.margin <= point.margin + 1e-15
            seen.append(point.certified)
    assert certifies in (None, any(seen))


def test_one_member_without_the_premise_stops_the_batch():
    job = job_of("ring6")
    members = [job.at({"t": 0.1, "dark_count": dark})[1] for dark in (0, 0, 1e-6)]
    program = next(witnesses(job.scenario, members[0])).program
    with pytest.raises(Unshared):
        BatchTrial(program, stacked(members))


def test_data_are_not_batched():
    job = job_of("ring6")
    model = job.at({"t": 0.1})[1]
    program = next(witnesses(job.scenario, model)).program
    model.netplug_marginals.modelled = False
    with pytest.raises(Unshared):
        BatchTrial(program, Batch([model]))


def test_a_batch_does_not_answer_for_what_varies():
    job = job_of("ring6")
    evidence = netplug.Evidence(Batch([job.at({"t": t})[1] for t in (0.1, 0.2)]))
    silent, double = (netplug.Probability((1,), np.eye(4)[[a]]) for a in (0, 3))
    assert evidence(silent).middle == pytest.approx(4 / 9, abs=1e-14)
    with pytest.raises(Unshared):
        evidence(double)
    with pytest.raises(Unshared):
        evidence.behavior.marginal((1,))


def test_a_batched_sweep_has_a_certificate():
    result = netplug.run("ring6", sweep={"t": "0.25:0.32:0.005"})
    assert netplug.verify(result.certificate()).problems == []
