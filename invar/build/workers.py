"""What a build asks of the processes that do its work, wherever they are."""

from __future__ import annotations

from typing import Protocol

from invar.build.tasks import Outcome, Task


class Workers(Protocol):
    """Each worker performs one task at a time."""

    def memory(self) -> int:
        """The most bytes that one task can have."""

    def has_room(self, size: int) -> bool:
        """Whether a task of this many bytes can start now."""

    def start(self, task: Task, size: int, inputs: dict[str, bytes]) -> None:
        """Hand over a task for which there is room."""

    def wait(self) -> list[tuple[Task, Outcome | None]]:
        """The tasks that end within a moment, with None for one whose worker died."""

    def close(self) -> None:
        """Stop all work."""
