"""The paper's quantitative statements, computed again."""

from snapspring.paper.claims import errata, kinetics, statics
from snapspring.paper.claims.claim import Claim


def verify() -> list[Claim]:
    """Every claim with its verdict: statics, kinetics, then the errata."""
    checks = (*statics.CHECKS, *kinetics.CHECKS, *errata.CHECKS)
    return [claim for check in checks for claim in check()]
