"""The plans that a dispatcher can choose among, under "Cost and risk"."""

from typing import Any

from hedgeroute.figures import cost_unit
from hedgeroute.output.report.drawing import point_data
from hedgeroute.page.draft import State
from hedgeroute.page.editor import Editor
from hedgeroute.planning.plans import planned
from hedgeroute.views.plan import plan_views


class Chart:
    def __init__(self, editor: Editor, state: State) -> None:
        made = [each for each in plan_views(editor.result.instances[0]) if each.plan.status == "ok"]
        # Of plans that come to the same, the one that is taken stands for all.
        taken = planned(editor.taken(state))[1]
        alike = {each.summary: each for each in sorted(made, key=lambda each: each.plan == taken)}
        self.plans = [each for each in made if each in alike.values()]
        self.picked = next((at for at, each in enumerate(self.plans) if each.plan == taken), None)
        self._cost_unit = cost_unit(editor.problem)

    @property
    def has_choice(self) -> bool:
        return len(self.plans) > 1

    @property
    def data(self) -> dict[str, Any]:
        """What the script draws it from."""
        return {
            "cost_unit": self._cost_unit,
            "chosen": next((at for at, each in enumerate(self.plans) if each.is_chosen), None),
            "picked": self.picked,
            "plans": list(map(point_data, self.plans)),
        }
