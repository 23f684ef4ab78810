"""The table of papers."""

import numpy as np

from pdtail._aggregation.theorems.verdict import Verdict
from pdtail._core.errors import TailRiskError
from pdtail._risk.papers import farkas_hashorva, fougeres_mercadier, kortschak_hashorva, mitra_resnick, pyryla
from pdtail._risk.papers.inquiry import Inquiry

PAPERS = {
    "Mitra and Resnick": mitra_resnick.findings,
    "Kortschak and Hashorva": kortschak_hashorva.findings,
    "Fougères and Mercadier": fougeres_mercadier.findings,
    "Farkas and Hashorva": farkas_hashorva.findings,
    "Pyrylä": pyryla.findings,
}


def every_finding(asked: Inquiry, first: str | None) -> dict[tuple[str, str], tuple[float, str, str]]:
    """By paper and result: the value, the verdict and its reason.

    The paper that is named `first` leads. A paper that has nothing to say gets one row.
    """
    rows: dict[tuple[str, str], tuple[float, str, str]] = {}
    for paper in sorted(PAPERS, key=lambda paper: paper != first):
        try:
            found = PAPERS[paper](asked)
        except TailRiskError as error:
            found = {"none": (np.nan, Verdict(False, str(error)))}
        rows |= {(paper, name): (value, verdict.word, verdict.why) for name, (value, verdict) in found.items()}
    return rows
