"""Stepping from a Hopf point onto the periodic orbits that are born there."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace

import numpy as np

from chimauto.discrete import conditions, orbits
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.state import Clock, State
from chimauto.engines.base import Engine, Problem
from chimauto.tracing.point import Point, inspect

FIRST_AMPLITUDE = 2e-3  # in the metric of steps


def as_orbit(hopf: Point, clock: Clock | None) -> State:
    """A Hopf point as an orbit of no amplitude."""
    assert clock
    return orbits.held(hopf.state, clock, frequency=hopf.details["frequency"])


def first_orbit(engine: Engine, problem: Problem, hopf: Point) -> Point:
    """A small orbit, heading towards larger ones."""
    linear = Linearisation(problem.system, hopf.state)
    wave = conditions.mode(Condensed(linear, 1j * hopf.details["frequency"])).right
    # Pin the field (for a plain system, the coordinate) that swings most, with its peak at 0.
    swings = np.append(0, wave.shared[1:]) if wave.shared.size else wave.locked[0]
    pin = int(np.argmax(np.abs(swings)))
    clock = Clock(times=7, rotating=False, pin=pin)
    still = as_orbit(hopf, clock)
    direction = orbits.held(hopf.state.zeros(), clock, wave * np.conj(swings[pin]))
    metric = replace(hopf, state=still).metric(np.ones(len(still.parameters)))
    step = metric.unit(direction) * (FIRST_AMPLITUDE / 2)
    with closing(engine.follow(problem, still + step, step, metric)) as leg:
        return inspect(problem, next(leg), metric.covector(step))
