import copy
import json
from functools import cache

import numpy as np
import pytest

import netplug


def proof(scenario, sweep=None, data=None, **values):
    return netplug.run(scenario, set=values, sweep=sweep, data=data).certificate()


def chsh():
    return netplug.load_scenario("chsh", set={"visibility": 0.8}).behavior().marginal()


KINDS = {
    "point": lambda: proof("chsh", visibility=0.8),
    "range": lambda: proof("chsh", {"visibility": "0.7:0.9:0.1"}),
    "table": lambda: proof("chsh", data=chsh()),
    "counts": lambda: proof("chsh", data=(chsh() * 10**4).round().astype(int)),
    "memory": lambda: proof("chsh", data=(chsh() * 10**4).round().astype(int), memory=True),
    "estimates": lambda: proof("ghz", data=np.reshape([3500, *[500] * 6, 3500], (2, 2, 2))),
    "white noise": lambda: proof("chsh", data=chsh(), white_noise=0.05),
    "model": lambda: netplug.fit("chsh", set={"visibility": 0.5}).to_dict(),
    "branches": lambda: proof("bilocal", visibility=0.9),
    "inflation": lambda: proof("ghz", visibility=0.6),
    "generated": lambda: proof("ghz", visibility=0.6, generate=True),
    "full": lambda: proof("ejm", visibility=0.95),
    "tokens": lambda: proof("ring6", t=0.1),
    "two ranges": lambda: proof("cycle3", {"t": [0.1, 0.5, 0.9]}, noisy=False),
    "symmetric": lambda: proof("rgb4", u2=0.876),
    "window": lambda: proof("ring9", t=0.1),
    "kept rounds": lambda: proof("ring6", t=0.1, efficiency=0.8, postselect=True, window=[1, 3, 4, 5]),
    "nested": lambda: proof("ring6", t=0.4, nested=True),
    "noisy": lambda: proof("cycle3", t=0.1, efficiency=0.9996),
    "strays": lambda: proof("ring6", t=0.1, efficiency=0.8, postselect=True, stray=1e-4),
}


@pytest.fixture(scope="session")
def made():
    """A fresh copy of the certificate of a kind, as its file would give it."""
    stored = cache(lambda kind: json.loads(json.dumps(KINDS[kind]())))
    return lambda kind: copy.deepcopy(stored(kind))
