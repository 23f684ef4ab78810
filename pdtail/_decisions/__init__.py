"""Decisions: allocation, choice of weights, reinsurance and bounds."""
