"""Attributes that are worked out when first needed."""

import functools
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from functools import cached_property
else:

    class cached_property(functools.cached_property):
        """As the standard library's is from Python 3.12.

        Before that it has one lock for all the objects of a class, so threads would take turns, or wait for each other
        for ever. Without it, two threads may work out the same value; both then get the first.
        """

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))


__all__ = ["cached_property"]
