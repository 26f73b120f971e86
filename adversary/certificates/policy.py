"""Policies as certificates, and back."""

from adversary.certificates.header import collector_paused, header
from adversary.certificates.types import PolicyCertificate
from adversary.checker.policy import LATEST, check_policy
from search.budget import Budget
from search.policies.policy import Policy


def policy_certificate(policy: Policy, budget: Budget | None = None) -> PolicyCertificate:
    """The certificate of a policy, which the checker has accepted."""
    with collector_paused():
        cells = sorted({cell for position in policy.positions for cell in position})
        number = {cell: index for index, cell in enumerate(cells)}
        data: PolicyCertificate = {
            **header("policy"),
            "machines": policy.machines,
            "dimensions": policy.dimensions,
            "grid": policy.grid,
            "limit": policy.limit,
            "volume": policy.volume,
            "folded": policy.folded,
            "shape": policy.cells,
            "ratio": str(policy.ratio),
            "cells": list(map(list, cells)),
            "positions": sorted([number[cell] for cell in position] for position in policy.positions),
        }
        if policy.head_start:
            data["version"], data["head_start"] = LATEST, str(policy.head_start)
        check_policy(data, budget.check if budget else lambda: None)
    return data


def policy_of(data: PolicyCertificate) -> Policy:
    """The policy in a certificate. The checker must have accepted `data`."""
    with collector_paused():
        return Policy.from_stored(data)
