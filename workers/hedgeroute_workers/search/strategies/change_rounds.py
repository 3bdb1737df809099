"""Improves given routes in rounds, and undoes the changes that save too little."""

from typing import NamedTuple

from hedgeroute_shared.task import Tour
from hedgeroute_workers.effort import Effort
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.search.strategies.annealing import Annealing, Solution
from hedgeroute_workers.search.strategies.homes import to_homes
from hedgeroute_workers.search.strategies.search import COLD, HOT, WARM, Search
from hedgeroute_workers.search.strategies.solve import POLISH_SHARE

# Each try at serving everyone gets this share. Limited changes take one round for each reheat.
TRY_SHARE, REHEATS = 0.05, (HOT, WARM, HOT, WARM)


class ChangeRounds(NamedTuple):
    given: list[Tour]
    network: Network
    effort: Effort
    least_gain: float  # that a new order of a day's stops must save

    def reheated(self, hot: float, search: Search, tours: list[Tour]) -> Solution:
        effort = self.effort.share((1 - POLISH_SHARE - TRY_SHARE) / len(REHEATS))
        annealing = Annealing(search.small_sample, tours, search.rng)
        found = annealing.cool_at_a_price(hot * search.leg, COLD * search.leg, effort)
        return search.judge(found.tours)

    def polished(self, search: Search, tours: list[Tour], share: float = POLISH_SHARE) -> Solution:
        return self.settled(search, search.polish(tours, self.effort.share(share)))

    def one_round(self, hot: float, search: Search, tours: list[Tour]) -> Solution:
        best = min(search.judge(tours), self.reheated(hot, search, tours))
        return self.polished(search, best.tours, POLISH_SHARE / len(REHEATS))

    def settled(self, search: Search, best: Solution) -> Solution:
        """Restore the given order of a day with the same stops, unless the new one saves enough."""
        problem, best = search.full_sample, self._matched(search, best)
        before = Annealing(problem, self.given, search.rng)
        gains = before.route_costs - Annealing(problem, best.tours, search.rng).route_costs
        drivable = {tour.slots: tour for tour in before.best.tours}

        def kept(tour: Tour) -> Tour:
            old = drivable.get(tour.slots)
            is_alike = old and old.vehicle == tour.vehicle and _slots([old]) == _slots([tour])
            is_needless = gains[list(tour.slots)].sum() <= self.least_gain
            return old if old and is_alike and is_needless else tour

        tours = list(map(kept, best.tours))
        is_less_even = problem.balanced and search.judge(tours).unevenness > best.unevenness
        return best if is_less_even else best._replace(tours=tours)

    def _matched(self, search: Search, best: Solution) -> Solution:
        """Give each route the slot of the given one that it is most like, if that is better."""
        problem = search.full_sample
        # Eased limits and stops that must stay belong to their slots.
        if problem.eased_types.size or problem.traits["weight"].max() != 1:
            return best
        # Routes are matched greedily, which can make more changes than the search had counted.
        matched = search.judge(to_homes(best.tours, self.given, self.network))
        homes = _slots(self.given)
        changes = sum(homes.get(stop, slot) != slot for stop, slot in _slots(matched.tours).items())
        return min(best, matched) if changes <= problem.max_changes else best


def _slots(tours: list[Tour]) -> dict[int, int]:
    trips = (pair for tour in tours for pair in zip(tour.trips, tour.slots, strict=True))
    return {stop: slot for trip, slot in trips for stop in trip}
