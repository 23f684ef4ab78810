"""Whether the values look like the `kind` that they were declared to be."""

from collections.abc import Hashable, Sequence

import numpy as np
from scipy.special import bdtr

from pdtail._core.errors import DataWarning, warn
from pdtail._core.words import listed
from pdtail._data.checks.column_names import named_as_loss, named_role
from pdtail._data.frames.layout import Layout
from pdtail._data.sample import Sample
from pdtail._data.timeline import Timeline

_FRACTION = 0.5  # ordinary returns are smaller
_PER_CENT = 50
_SIGNIFICANCE = 1e-3
_RETURNS = "If gains are positive, pass kind='returns'."


def _shares(sample: Sample) -> tuple[float, float]:
    """Of the values that are not zero, how many there are, and the share that is positive."""
    low, high = (np.searchsorted(sample.values, 0, side) for side in ("left", "right"))
    below, above = sample.weight[:low].sum(), sample.weight[high:].sum()
    return sample.size - sample.information[low:high].sum(), above / max(below + above, 1e-300)


def _size(sample: Sample) -> float:
    return float(np.abs(sample.isf([0.99, 0.01])).max())


def has_both_signs(sample: Sample, least: float = 0.2) -> bool:
    """Whether gains and losses are both ordinary."""
    return least < _shares(sample)[1] < 1 - least and len(sample.values) > 10


def is_fractional(sample: Sample) -> bool:
    """Whether the values look like returns that are not in per cent."""
    return has_both_signs(sample) and _size(sample) < _FRACTION


def _lean(sample: Sample, tests: int) -> int:
    """1 if the values reach significantly further above their median than below it; -1 if the reverse; or 0."""
    middle = float(sample.isf(0.5))
    distance = np.abs(sample.values - middle)
    order = np.argsort(-distance)
    far = order[np.cumsum(sample.information[order]) <= 0.1 * sample.size]
    up, down = (round(sample.information[far][side * (sample.values[far] - middle) > 0].sum()) for side in (1, -1))
    is_uneven = max(up, down) > 1.3 * min(up, down) and 2 * bdtr(min(up, down), up + down, 0.5) < _SIGNIFICANCE / tests
    return int(np.sign(up - down)) * bool(is_uneven)


def _looks_like_gains(columns: Sequence[Sample], total: Sample, layout: Layout, timeline: Timeline) -> list[Hashable]:
    """The columns that look like profit and loss.

    Values of both signs that lean upwards are losses net of something. If they are symmetric about zero the sign
    changes nothing, and only their names speak, or their being a series in time.
    """
    pairs = [(label, sample) for label, sample in zip(layout.labels, columns, strict=True) if not sample.is_constant]
    mixed = [(label, sample) for label, sample in pairs if has_both_signs(sample, 0.02)]
    found = [
        label
        for label, sample in mixed
        if named_role(label) == "gain"
        or _shares(sample)[1] > 0.2
        and -sample.isf(0.999) > sample.isf(0.001)
        and _lean(sample, len(columns)) < 0
    ]
    unnamed = [label for label, sample in mixed if not named_as_loss(label) and has_both_signs(sample, 0.1)]
    if found or not pairs or len(unnamed) < len(pairs) or _lean(total, 1) > 0:
        return found
    shares = (_shares(sample) for _, sample in pairs)
    is_off_zero = any(
        2 * bdtr(round(n * min(up, 1 - up)), round(n), 0.5) < _SIGNIFICANCE / len(pairs) for n, up in shares
    )
    return unnamed if is_off_zero or timeline.rows_a_year or timeline.serial.detected else []


def _check_losses(columns: Sequence[Sample], total: Sample, layout: Layout, timeline: Timeline) -> None:
    pairs = list(zip(layout.labels, columns, strict=True))
    upright = [(label, sample) for (label, sample), sign in zip(pairs, layout.signs, strict=True) if sign > 0]
    negative = [label for label, sample in upright if not sample.is_constant and _shares(sample)[1] <= 0.1]
    returns = [label for label, sample in pairs if is_fractional(sample)]
    if 2 * len(returns) > sum(not sample.is_constant for sample in columns):
        warn(
            DataWarning(
                f"{listed(returns)}: small values of both signs look like returns, but are read as losses. {_RETURNS}",
                code="looks-like-returns",
                columns=returns,
            )
        )
    elif len(negative) == len(columns):
        warn(
            DataWarning(
                f"{listed(negative)}: few values or none are positive. If losses are negative here, pass "
                "kind='returns'.",
                code="negative-losses",
                columns=negative,
            )
        )
    elif negative and not layout.has_weights and total.isf(0.9) < 0:
        warn(
            DataWarning(
                f"{listed(negative)}: few values or none are positive, so they offset the other columns. If they are "
                "losses with the opposite sign, give them a weight of -1; if they are recoveries, pass weights=1.",
                code="negative-losses",
                columns=negative,
            )
        )
    elif len(upright) == len(pairs) and (gains := _looks_like_gains(columns, total, layout, timeline)):
        warn(
            DataWarning(
                f"{listed(gains)}: values of both signs look like profit and loss, or returns in per cent, but are "
                f"read as losses. {_RETURNS}"
                + " For some columns only, give them a weight of -1."
                * (len(gains) < len(pairs)),
                code="looks-like-returns",
                columns=gains,
            )
        )


def _check_returns(columns: Sequence[Sample], layout: Layout) -> None:
    each = zip(layout.labels, columns, layout.signs, strict=True)
    varying = [(label, sample, sign) for label, sample, sign in each if not sample.is_constant]
    gross, prices = list[Hashable](), list[Hashable]()
    for label, sample, sign in varying:
        low, middle, high = np.sort(sign * sample.isf([0.995, 0.5, 0.005]))
        is_like_claims = np.min(sign * sample.isf([0.95, 0.05])) > 0 and high > 5 * middle > -low / 10
        if (low > 0 or is_like_claims) and (
            high > 0.2 or len(varying) == 1
        ):  # beside risky assets, interest on cash is never negative
            (gross if abs(middle - 1) < 0.15 and low < 1 < high else prices).append(label)
    if gross:
        warn(
            DataWarning(
                f"{listed(gross)}: no return is negative, and they lie around 1, like 1 + r. Subtract 1, as with "
                "frame - 1.",
                code="looks-like-gross-returns",
                columns=gross,
            )
        )
    if prices:
        warn(
            DataWarning(
                f"{listed(prices)}: hardly a return is negative, so the values look like prices, or like losses. For "
                "prices, pass kind='prices'; for losses, leave kind= out.",
                code="looks-like-levels",
                columns=prices,
            )
        )
    if layout.is_priced and (wild := [label for label, sample, _ in varying if np.ptp(sample.isf([0.25, 0.75])) > 0.6]):
        remedy = "Choose the prices with columns=" if layout.kind == "prices" else "Divide per cent by 100"
        warn(
            DataWarning(
                f"{listed(wild)}: the value moves by a third or more in a typical row. {remedy}.",
                code="wild-returns",
                columns=wild,
            )
        )
    assets = [label for label, sample, _ in varying if has_both_signs(sample) and _size(sample) < _PER_CENT]
    if len(assets) > 1 and not layout.has_weights:
        warn(
            DataWarning(
                f"{listed(assets)}: the returns are added up, as for one unit of money in each of {len(assets)} "
                f"assets. Give the holdings as weights=, such as weights={1 / len(assets):.4g} for equal shares, or "
                "weights=1 for the sum.",
                code="no-holdings",
                columns=assets,
            )
        )


def check_kind(columns: Sequence[Sample], total: Sample, layout: Layout, timeline: Timeline) -> None:
    """Warn of returns passed as losses, of prices passed as returns, and of returns without holdings."""
    if layout.kind == "losses":
        _check_losses(columns, total, layout, timeline)
    else:
        _check_returns(columns, layout)
