"""What all the views of one instance look up. It is worked out once, as instances can be large."""

from hedgeroute_shared.result import InstanceResult


class Context:
    def __init__(self, instance: InstanceResult) -> None:
        self.instance, self.problem = instance, instance.problem
        self.customers = {each.id: each for each in self.problem.customers}
        self.demand = {each.id: each for each in instance.demand}
        self.places = self.problem.place_numbers()
        self.has_hours, self.is_timed = self.problem.has_hours, any(self.problem.time_fields())
        self.are_whole = dict(zip(self.problem.measures, self.problem.whole_measures, strict=True))
