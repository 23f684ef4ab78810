"""What a model was made from, and with what."""

import platform
from importlib import metadata

from pdtail._aggregation.model import Model
from pdtail._aggregation.stated import Statement
from pdtail._core.fingerprint import digest
from pdtail._insurance.event_tables import EventTable
from pdtail._version import VERSION


def fingerprint(model: Model) -> str | None:
    """A digest of the data behind a model, which its steps do not change; None if it is wholly stated."""
    source = model.source
    terms = source.step.terms
    if source.default is not None:
        return source.default.fingerprint
    if isinstance(terms, Statement):
        of_parts = sorted(set(filter(None, map(fingerprint, terms.parts.values()))))
        return digest(of_parts, []) if len(of_parts) > 1 else next(iter(of_parts), None)
    if isinstance(terms, EventTable):
        return digest(terms.labels, [x for x in (terms.losses, terms.rates, terms.sd, terms.maximum) if x is not None])
    return digest(terms.labels, [terms.losses, terms.years, terms.weight, *(terms.small or ())])


def installed_versions() -> dict[str, str]:
    """Those of pdtail, of Python, and of the libraries that the figures depend on."""
    libraries = {name: metadata.version(name) for name in ("pandas", "numpy", "scipy", "statsmodels")}
    return {"pdtail": VERSION, "Python": platform.python_version(), **libraries}
