"""CMA-ES with equal weights, hill-valley niching and restarts.

W. Karunaratne, I. Bala, D. Chauhan, M. Roughan and L. Mitchell, "Modified CMA-ES Algorithm for Multi-Modal
Optimization: Incorporating Niching Strategies and Dynamic Adaptation Mechanism".

Each robot keeps a search distribution and drives toward a sample of it. Its offspring are the places that
were really read: its own last few, and those of the neighbors on its hill. A robot that is surplus on a
hill where the search has converged restarts far from the peaks that it remembers.
"""

import math

import numpy as np
from numpy.random import Generator

from swarmsim import Controller, Observation, Vec, estimate, param

Symmetric = tuple[float, float, float]  # a 2 x 2 matrix: xx, xy, yy
OWN, MOST, PEAKS = 4, 20, 4  # own readings in a generation, all offspring, remembered peaks
EXPECTED_NORM = math.sqrt(math.pi / 2)  # of a standard normal vector in two dimensions
LONGEST = 2.5  # step, in standard deviations: others' places were not drawn from this distribution
IDENTITY = (1.0, 0.0, 1.0)
C_C = 4 / 6  # 4 / (n + 4)


class CMAES(Controller, holonomic=True, needs_position=True):
    """CMA-ES: fit a Gaussian to the better half of the readings on this hill, and drive to a sample of it."""

    compiled = True

    first_sigma: float = param(0.05, "The first and largest step size, as a share of the diagonal.", low=0)
    least_sigma: float = param(3.0, "The floor of the step size, in steps.", low=0.01)
    period: int = param(2, "Ticks in a generation.", low=1)
    lead: float = param(1.5, "How far along the evolution path to sample, while the signal rises.", low=0)
    reach: float = param(6.0, "How far off a neighbor may be and still be an offspring, in sigmas.", low=0)
    niching: bool = param(True, "Whether neighbors beyond a valley are left out.")
    survivors: int = param(6, "Robots that stay on a hill where the search has converged.", low=1)
    patience: int = param(100, "Ticks of convergence before the surplus begins to restart.", low=1)
    restart_rate: float = param(
        0.0015, "A surplus robot's chance of restarting in a generation.", low=0, high=1
    )

    mean: Vec = Vec(0, 0)
    sigma: float = 0.0
    covariance: Symmetric = IDENTITY
    sigma_path: Vec = Vec(0, 0)
    covariance_path: Vec = Vec(0, 0)
    generation: int = 0
    sample: Vec = Vec(0, 0)
    offspring: np.ndarray = np.zeros((MOST, 3))  # x, y, signal; the robot's own come first
    readings: int = 0  # its own, since the last restart
    last_signal: float = -math.inf  # at the last generation
    converged_for: int = 0
    restarting: bool = False
    archive: np.ndarray = np.zeros((PEAKS, 2))
    archived: int = 0
    source: Vec = estimate(Vec(math.nan, math.nan))  # the mean, if no neighbor reads more

    def start(self, obs: Observation, rng: Generator) -> None:
        self.begin(obs)

    def begin(self, obs: Observation) -> None:
        self.mean, self.sigma, self.covariance = obs.here, self.largest_sigma(obs), IDENTITY
        self.sigma_path = self.covariance_path = Vec(0, 0)
        self.sample = obs.here
        self.generation, self.readings, self.converged_for, self.restarting = 0, 0, 0, False

    def act(self, obs: Observation, rng: Generator) -> Vec:
        if self.restarting and (obs.blocked or (self.sample - obs.here).length < obs.max_speed):
            self.begin(obs)
        if not self.restarting:
            self.store(self.readings % OWN, obs.here, obs.signal)
            self.readings += 1
            if (self.readings - 1) % self.period == 0:
                count = self.gather(obs)
                if count > 1:
                    self.update(obs, count)
                rising, self.last_signal = obs.signal > self.last_signal, obs.signal
                if not rising:
                    self.sample = self.draw(0.0, rng)
                elif count > OWN or (self.sample - obs.here).length < obs.max_speed:
                    self.sample = self.draw(self.lead, rng)  # alone, it first reaches a sample that pays
                self.source = self.mean if leads(obs) else Vec(math.nan, math.nan)
                if self.is_surplus(obs) and rng.random() < self.restart_rate:
                    self.restart(obs, rng)
        return self.sample - obs.here

    def store(self, row: int, place: Vec, signal: float) -> None:
        self.offspring[row, 0], self.offspring[row, 1], self.offspring[row, 2] = place.x, place.y, signal

    def gather(self, obs: Observation) -> int:
        """Add the neighbors on this hill to the offspring, and count them all."""
        count = min(self.readings, OWN)
        for index, neighbor in enumerate(obs.neighbors[: MOST - OWN]):
            if neighbor.distance < self.reach * self.sigma and not (
                self.niching and valley_before(obs, index)
            ):
                self.store(count, obs.here + neighbor.offset, neighbor.signal)
                count += 1
        return count

    def update(self, obs: Observation, count: int) -> None:
        """One generation: eqs. 2 to 8, with n = 2 and mu_eff = mu."""
        mu = count // 2
        step, spread = self.select(count, mu)
        self.mean += self.sigma * step  # eq. 2
        self.generation += 1

        c_sigma = (2 + mu) / (5 + mu)  # eq. 8
        damping = 1 + 2 * max(0.0, math.sqrt((mu - 1) / 3) - 1) + c_sigma
        self.sigma_path = cumulate(self.sigma_path, whiten(self.covariance, step), c_sigma, mu)
        path = self.sigma_path.length
        warmed_up = math.sqrt(1 - math.exp(2 * self.generation * math.log(1 - c_sigma)))
        h = 1.0 if path / warmed_up < (1.5 + 1 / 1.5) * EXPECTED_NORM else 0.0  # eq. 4
        self.covariance_path = cumulate(self.covariance_path, h * step, C_C, mu)  # eq. 3

        c_1 = 2 / (3.3 * 3.3 + mu)
        c_mu = min(1 - c_1, 2 * (mu - 2 + 1 / mu) / (16 + mu))
        kept = 1 - c_1 - c_mu + c_1 * (1 - h) * C_C * (2 - C_C)
        xx, xy, yy = mix(
            1.0, mix(kept, self.covariance, c_1, outer(self.covariance_path)), c_mu, spread
        )  # eq. 6
        self.sigma *= math.exp(c_sigma / damping * (path / EXPECTED_NORM - 1))  # eq. 7

        # The size moves into sigma, which is bounded, and a little roundness keeps a moving source in view.
        size = (xx + yy) / 2
        self.covariance = mix(0.95 / size, (xx, xy, yy), 0.05, IDENTITY)
        self.sigma = max(
            min(self.sigma * math.sqrt(size), self.largest_sigma(obs)), self.least_sigma * obs.max_speed
        )

    def select(self, count: int, mu: int) -> tuple[Vec, Symmetric]:
        """The mean step to the best mu offspring, and the mean of the steps' outer products."""
        total, spread = Vec(0, 0), (0.0, 0.0, 0.0)
        offspring = self.offspring
        for i in range(count):
            rank = 0
            for j in range(count):
                if offspring[j, 2] > offspring[i, 2] or (offspring[j, 2] == offspring[i, 2] and j < i):
                    rank += 1
            if rank < mu:
                step = (Vec(offspring[i, 0], offspring[i, 1]) - self.mean) / self.sigma
                step /= max(whiten(self.covariance, step).length / LONGEST, 1.0)
                total, spread = total + step, mix(1.0, spread, 1 / mu, outer(step))
        return total / mu, spread

    def draw(self, lead: float, rng: Generator) -> Vec:
        """A sample, moved ahead along the evolution path to make up for the time that driving takes."""
        center = self.mean + lead * self.sigma * self.covariance_path
        return center + self.sigma * times(
            square_root(self.covariance), Vec(rng.normal(), rng.normal())
        )  # eq. 1

    def largest_sigma(self, obs: Observation) -> float:
        left, bottom, right, top = obs.bounds
        return max(
            self.first_sigma * Vec(right - left, top - bottom).length, self.least_sigma * obs.max_speed
        )

    def is_surplus(self, obs: Observation) -> bool:
        if self.sigma < 2 * self.least_sigma * obs.max_speed:
            self.converged_for += 1
        better = 0
        for neighbor in obs.neighbors:
            better += neighbor.signal >= obs.signal and neighbor.distance < 5 * self.sigma + 4 * obs.radius
        return self.converged_for * self.period > self.patience and better >= self.survivors

    def restart(self, obs: Observation, rng: Generator) -> None:
        """Archive this peak, and go to whichever of three random places is farthest from the archive."""
        self.archive[self.archived % PEAKS, 0], self.archive[self.archived % PEAKS, 1] = self.mean
        self.archived += 1
        left, bottom, right, top = obs.bounds
        farthest = -1.0
        for _ in range(3):
            place = Vec(left + (right - left) * rng.random(), bottom + (top - bottom) * rng.random())
            room = math.inf
            for peak in range(min(self.archived, PEAKS)):
                room = min(room, (place - (self.archive[peak, 0], self.archive[peak, 1])).length)
            if room > farthest:
                farthest, self.sample = room, place
        self.restarting = True


def valley_before(obs: Observation, index: int) -> bool:
    """The hill-valley test: whether a robot between this one and a neighbor reads less than both."""
    far = obs.neighbors[index]
    for near in obs.neighbors[:index]:
        along, across = near.dx * far.dx + near.dy * far.dy, abs(near.dx * far.dy - near.dy * far.dx)
        between = across < 0.4 * min(along, far.distance * far.distance - along)
        if between and near.signal < min(obs.signal, far.signal):
            return True
    return False


def leads(obs: Observation) -> bool:
    return not any(neighbor.signal > obs.signal for neighbor in obs.neighbors)


def cumulate(path: Vec, step: Vec, rate: float, mu: int) -> Vec:
    return (1 - rate) * path + math.sqrt(rate * (2 - rate) * mu) * step


def outer(v: Vec) -> Symmetric:
    return v.x * v.x, v.x * v.y, v.y * v.y


def mix(a: float, first: Symmetric, b: float, second: Symmetric) -> Symmetric:
    return a * first[0] + b * second[0], a * first[1] + b * second[1], a * first[2] + b * second[2]


def times(matrix: Symmetric, v: Vec) -> Vec:
    xx, xy, yy = matrix
    return Vec(xx * v.x + xy * v.y, xy * v.x + yy * v.y)


def square_root(matrix: Symmetric) -> Symmetric:
    xx, xy, yy = matrix
    root = math.sqrt(xx * yy - xy * xy)
    scale = math.sqrt(xx + yy + 2 * root)
    return (xx + root) / scale, xy / scale, (yy + root) / scale


def whiten(covariance: Symmetric, v: Vec) -> Vec:
    """The vector times the inverse square root of the covariance."""
    xx, xy, yy = square_root(covariance)
    return times((yy, -xy, xx), v) / (xx * yy - xy * xy)
