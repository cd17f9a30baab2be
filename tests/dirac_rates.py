"""The rates of one electron at a point nucleus, from the analytic Dirac orbitals and the textbook radial integrals."""

import mpmath as mp

LIGHT = mp.mpf("137.035999084")
ATOMIC_TIME = mp.mpf("2.4188843265857e-17")
# The square of the 3j symbol (1/2 j L; -1/2 1/2 0) times 2 (2j + 1), by 2j and L
_ANGULAR = {(1, 1): mp.mpf(2) / 3, (3, 1): mp.mpf(4) / 3, (3, 2): mp.mpf(4) / 5}


def orbital(charge, shell, kappa):
    """The energy, and the large and the small radial function times r."""
    gamma, nodes = mp.sqrt(kappa**2 - (charge / LIGHT) ** 2), shell - abs(kappa)
    apparent = mp.sqrt(nodes**2 + 2 * nodes * gamma + kappa**2)
    energy = (nodes + gamma) / apparent  # over m c^2

    def part(sign, r):
        x = 2 * charge * r / apparent
        first = (apparent - kappa) * mp.hyp1f1(-nodes, 2 * gamma + 1, x)
        second = nodes and nodes * mp.hyp1f1(1 - nodes, 2 * gamma + 1, x)
        return mp.sqrt(1 + sign * energy) * x**gamma * mp.exp(-x / 2) * (first - sign * second)

    norm = mp.sqrt(_integral(charge, lambda r: part(1, r) ** 2 + part(-1, r) ** 2))
    return energy * LIGHT**2, lambda r: part(1, r) / norm, lambda r: part(-1, r) / norm


def _integral(charge, function):
    return mp.quad(function, [each / mp.mpf(charge) for each in (0, 1, 10, 100)])


def one_electron_rate(charge, kappa, multipole):
    """From the orbital with n = 2 and this kappa to 1s, per second. An electric rate is in the transverse gauge."""
    (below, p, q), (above, large, small) = orbital(charge, 1, -1), orbital(charge, 2, kappa)
    rank, k = int(multipole[1]), (above - below) / LIGHT

    def bessel(order, r):
        return mp.sqrt(mp.pi / (2 * k * r)) * mp.besselj(order + 0.5, k * r)

    def integrand(r):
        even, odd = p(r) * small(r) + q(r) * large(r), p(r) * small(r) - q(r) * large(r)
        if multipole[0] == "M":
            return (kappa - 1) * bessel(rank, r) * even / (rank + 1)
        over_r = bessel(rank, r) / (k * r)
        return (1 + kappa) * (bessel(rank - 1, r) - rank * over_r) * even / (rank + 1) + rank * over_r * odd

    strength = _ANGULAR[2 * abs(kappa) - 1, rank] * _integral(charge, integrand) ** 2
    return float(2 * k * (2 * rank + 1) * (rank + 1) / rank * strength / (2 * abs(kappa)) / ATOMIC_TIME)


def helium_like_rate(charge, kappa, multipole):
    """That of the level of 1s and this orbital whose J is the multipole's rank, to 1s^2, without the interaction."""
    return one_electron_rate(charge, kappa, multipole) * 2 * abs(kappa) / (2 * int(multipole[1]) + 1)
