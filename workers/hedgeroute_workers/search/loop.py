"""The search's inner loop: change the trial plan, then keep the change or undo it."""

import math
from typing import NamedTuple

from hedgeroute_workers.chance import pick, uniform
from hedgeroute_workers.compiled import inlined, kernel
from hedgeroute_workers.search.acceptance import Mood, accepts
from hedgeroute_workers.search.move import Move, take_out, touch
from hedgeroute_workers.search.plan import UNSERVED, Plan, copy_route
from hedgeroute_workers.search.problem import Problem
from hedgeroute_workers.search.recreate import choose_vehicle, recreate
from hedgeroute_workers.search.reshape import reshape, shed
from hedgeroute_workers.search.route import price, reload
from hedgeroute_workers.search.ruin import recall_unserved, ruin


class Plans(NamedTuple):
    trial: Plan
    kept: Plan
    best: Plan


@kernel
def iterate(problem: Problem, plans: Plans, move: Move, mood: Mood, iterations: int) -> None:
    trial, kept, tally = plans.trial, plans.kept, move.tally[0]
    for _ in range(iterations):
        first = tally.stamp == 0
        if first:
            for slot in range(tally.slots):
                touch(move, slot)
                if slot:
                    reload(problem, trial, slot)
            while trial.routes[UNSERVED].stops:
                take_out(problem, trial, move, trial.nodes[trial.routes[UNSERVED].depot].next)
            tally.stamp = 1
        else:
            centre = 1 + pick(move.dice, len(problem.places) - 1)
            if trial.routes[UNSERVED].stops and uniform(move.dice) < 0.5:
                centre = trial.nodes[trial.routes[UNSERVED].depot].next
            reshaped = uniform(move.dice) < problem.tune[3]
            if reshaped:
                reshape(problem, trial, move, centre)
            if not reshaped or uniform(move.dice) < problem.tune[9]:
                ruin(problem, trial, move, centre)
            recall_unserved(problem, trial, move)

        sound = True
        for position in range(tally.touched):
            slot = move.touched[position]
            if slot != UNSERVED and sound:
                sound = shed(problem, trial, move, slot)
                price(problem, trial, slot, move.scratch)
        extra_cost = 0.0
        threshold = -mood.temperature * math.log(uniform(move.dice))
        allowance = math.inf
        if not first and kept.routes[UNSERVED].stops == 0 and len(problem.fleet) == 1:
            allowance = threshold
            for position in range(tally.touched):
                slot = move.touched[position]
                allowance += (
                    kept.routes[slot].cost
                    - trial.routes[slot].cost * problem.tune[10]
                    - (1 - problem.tune[10]) * trial.routes[slot].distance
                )
        sound = sound and recreate(problem, trial, move, allowance)
        if sound:
            for position in range(tally.touched):
                slot = move.touched[position]
                if len(problem.fleet) > 1 and slot != UNSERVED and trial.routes[slot].stops:
                    choose_vehicle(problem, trial, move, slot)
                extra_cost += trial.routes[slot].cost - kept.routes[slot].cost

        accepted = first or (sound and accepts(trial, kept, move, extra_cost < threshold, mood))
        for position in range(tally.touched):
            slot = move.touched[position]
            move.marks[slot].touched = False
            if accepted:
                copy_route(trial, kept, slot, problem.timed)
                move.marks[slot].since_best = True
            else:
                copy_route(kept, trial, slot, problem.timed)
        tally.touched = tally.removed = 0
        if accepted:
            tally.above_best += extra_cost
            _note_best(plans, move, first)


@inlined
def _note_best(plans: Plans, move: Move, first: bool) -> None:
    tally = move.tally[0]
    missed = plans.kept.routes[UNSERVED].stops - plans.best.routes[UNSERVED].stops
    if first or missed < 0 or (missed == 0 and tally.above_best < 0):
        tally.above_best = 0.0
        for slot in range(tally.slots):
            if move.marks[slot].since_best:
                move.marks[slot].since_best = False
                copy_route(plans.kept, plans.best, slot, False)
