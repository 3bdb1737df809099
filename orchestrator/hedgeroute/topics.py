"""The groups into which the settings fall. Each is a section of a command's help.

They stand apart from the settings so that the command line can start without loading pydantic.
"""

from enum import Enum


class Topic(Enum):
    DEMAND = "Customers and their demand"
    CALENDAR = "The calendar"
    TANKS = "Tanks and bins"
    PERIOD = "Several days"
    SALES = "Lost sales and pickups"
    FLEET = "The fleet"
    BALANCE = "Even days"
    ADDRESSES = "Addresses"
    ROADS = "Real roads"
    DISTANCES = "Other distances"
    TIMES = "Times"
    TRAFFIC = "Traffic"
    CHANGES = "Changing routes"
    CHOICE = "Which plan"
    EFFORT = "Effort"
    READING = "If a table is misread"
    OUTPUT = "Output"
    CLUSTER = "The cluster"


# What makes a request, as opposed to where it runs and what is done with its result.
REQUEST = tuple(topic for topic in Topic if topic not in (Topic.OUTPUT, Topic.CLUSTER))
INPUT = tuple(topic for topic in REQUEST if topic != Topic.CHANGES)
