"""Copulas: how the columns of a model depend on each other."""

from pdtail.copulas._base import Copula
from pdtail.copulas._clayton import Clayton
from pdtail.copulas._gaussian import Gaussian, Independent
from pdtail.copulas._logistic import AsymmetricLogistic, Logistic
from pdtail.copulas._rotated import Rotated
from pdtail.copulas._student import StudentT

__all__ = ["AsymmetricLogistic", "Clayton", "Copula", "Gaussian", "Independent", "Logistic", "Rotated", "StudentT"]
