"""Says what the engine needs of any generator, method or metric, be it ours or the user's."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, ClassVar


@dataclass(frozen=True, kw_only=True, eq=False)
class Code(ABC):
    """A reference to a function or class, small enough to be sent with every task."""

    is_users: ClassVar[bool] = False

    name: str
    version: str  # changes whenever its figures may; empty if the code is not here to tell

    @abstractmethod
    def load(self) -> Any:
        """Return the function or class itself."""

    def running(self) -> AbstractContextManager[None]:
        """Return the context within which it must be called."""
        return nullcontext()

    def library_versions(self) -> dict[str, str]:
        """Return the versions of the libraries that it has loaded, beyond simstudy's own."""
        return {}
