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


def every_finding(asked: Inquiry) -> dict[tuple[str, str], tuple[float, str, str]]:
    """By paper and result: the value, the verdict and its reason. A paper that has nothing to say gets one row."""
    if not len(asked.model.varying):
        raise TailRiskError("Every column is constant, so the total is certain and no theorem is needed. Use var().")
    rows: dict[tuple[str, str], tuple[float, str, str]] = {}
    for paper, findings in PAPERS.items():
        try:
            found = findings(asked)
        except TailRiskError as error:
            found = {"none": (np.nan, Verdict(False, str(error)))}
        rows |= {(paper, name): (value, verdict.word, verdict.why) for name, (value, verdict) in found.items()}
    return rows
