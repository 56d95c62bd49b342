"""A device's POVM from permanents, which spares every run the import of QuTiP.

Mark a photon at detector d by x_d. Between photon numbers j and k on the ports, the operator for an
occupation n of the detectors is √(j!/k!) times the coefficient of z^j x^n in

    Π_q (Σ_p Σ_d z_p x_d conj(U_dp) U_dq S_pq)^k_q,

where U is the interferometer, and S_pq the overlap of the photons of ports p and q.
"""

import math

import numpy as np

from ..common.arrays import Array
from ..common.memo import Memo
from .devices import Device, readings


def elements(device: Device, memo: Memo) -> Array:
    """`[outcome, bra, ket]`, in the basis `device.arrivals()`. `memo` keeps the detectors' part."""
    ports, modes, arrivals = device.ports, len(device.matrix), device.arrivals()
    unitary = np.array(device.matrix)[:, :ports]
    overlap = np.where(np.eye(ports), 1, math.sqrt(device.indistinguishability))
    factors = np.einsum("dp,dq,pq->qpd", unitary.conj(), unitary, overlap)
    # The powers of the last z and the last x follow from the number of photons, so they get no axis.
    polynomials = {arrivals[0]: np.ones((1,) * (ports + modes - 2), dtype=factors.dtype)}
    for ket in arrivals[1:]:
        port = next(q for q, photons in enumerate(ket) if photons)
        polynomials[ket] = polynomials[(*ket[:port], ket[port] - device.photons, *ket[port + 1 :])]
        for _ in range(device.photons):
            polynomials[ket] = _times(polynomials[ket], factors[port])
    tables = memo(_tables, device._replace(matrix=((),) * modes, indistinguishability=1))
    found = np.zeros((len(tables[0]), len(arrivals), len(arrivals)), dtype=factors.dtype)
    for j, bra in enumerate(arrivals):
        for k, ket in enumerate(arrivals):
            if sum(bra) == sum(ket):
                scale = math.sqrt(math.prod(map(math.factorial, bra)) / math.prod(map(math.factorial, ket)))
                found[:, j, k] = tables[sum(ket)] @ polynomials[ket][bra[:-1]].ravel() * scale
    return found


def cancellation(ports: int, photons: int) -> int:
    """How many times the terms of an element can outweigh 1, with so many photons in each port."""
    return math.factorial(ports * photons) // int(math.factorial(photons) ** ports)


def _times(polynomial: Array, factor: Array) -> Array:
    """The product with Σ factor[p, d] z_p x_d."""
    ports, modes = factor.shape
    product = np.zeros([size + 1 for size in polynomial.shape], dtype=polynomial.dtype)
    for z, row in zip(_raising(ports), factor.tolist(), strict=True):
        for x, coefficient in zip(_raising(modes), row, strict=True):
            product[z + x] += coefficient * polynomial
    return product


def _raising(variables: int) -> list[tuple[slice, ...]]:
    """For each variable, where the coefficients move when it multiplies them."""
    same, up = (slice(-1),) * (variables - 1), (slice(1, None),)
    return [same[:k] + up + same[k + 1 :] for k in range(variables - 1)] + [same]


def _tables(device: Device) -> dict[int, Array]:
    """`readings` for each number of photons that can arrive."""
    totals = set(map(sum, device.arrivals()))
    return {total: readings(device, _occupations(len(device.matrix), total)) for total in totals}


def _occupations(modes: int, total: int) -> Array:
    """The powers of x in a polynomial's order. Those that exceed the total have no coefficient."""
    first = np.indices((total + 1,) * (modes - 1)).reshape(modes - 1, -1)
    return np.vstack([first, np.maximum(total - first.sum(0), 0)]).T
