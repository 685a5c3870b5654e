"""What the catalogue says of an algorithm."""

import enum
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from .parameters import Parameter


class Topic(enum.Enum):
    """A toolbox group. Its lower-case name is the folder of its numerics, runs and tests."""

    DRILLHOLES = "Drillholes"
    SURFACES = "Surfaces and seams"
    BLOCKS = "Block models"
    ESTIMATION = "Estimation"
    SIMULATION = "Simulation"
    RECOVERABLE = "Recoverable resources"
    GRADE_CONTROL = "Grade control"

    @property
    def folder(self) -> str:
        return self.name.lower()


@dataclass(frozen=True)
class Declaration:
    id: str
    title: str
    topic: Topic
    help: str
    parameters: Callable[[], list[Parameter]]
    numbers: Mapping[str, str]
    tags: str
    main_thread: bool


def declare(
    id: str,
    title: str,
    topic: Topic,
    *,
    numbers: Mapping[str, str] | None = None,
    tags: str = "",
    main_thread: bool = False,
) -> Callable[[Callable[[], list[Parameter]]], Declaration]:
    """Declare an algorithm by a function that lists its parameters and whose docstring is its help.

    The work is done by `run(job)` in `processing/<topic>/<id>.py`, imported on first use.
    `numbers` names and labels the figures that it returns in `job.results`. `tags` are search
    words, separated by commas.
    """

    def decorate(parameters: Callable[[], list[Parameter]]) -> Declaration:
        help = inspect.getdoc(parameters) or ""
        return Declaration(id, title, topic, help, parameters, numbers or {}, tags, main_thread)

    return decorate
