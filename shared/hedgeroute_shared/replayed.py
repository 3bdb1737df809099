"""What became of a route on the demand that came."""

from pydantic import BaseModel


class Detour(BaseModel):
    """One trip to the depot and back. A stop that needs two is listed twice."""

    route: int
    customer: str
    cost: float


class ReplayedRoute(BaseModel):
    stops: list[str]
    vehicle: str
    load: float
    planned_cost: float
    real_cost: float
    late_stops: int
    overtime: bool
