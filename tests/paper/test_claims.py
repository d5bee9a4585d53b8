import math

import numpy as np
import pytest

import snapspring as ss
from snapspring.paper.claims import errata, verify
from snapspring.paper.claims.claim import FAILED, HOLDS, MISPRINT, between, equal, erratum


def test_every_claim_holds_and_every_erratum_is_confirmed():
    claims = verify()
    for row in claims:
        assert row.verdict == (MISPRINT if row.claim.startswith("Erratum") else HOLDS), row
    # The first row of each erratum, against the corrected closed forms.
    found = {row.claim.split(":")[0]: row.computed for row in reversed(claims)}
    assert all(f"Erratum {number}" in found for number in range(1, 11))
    corrected = {1: 7 * math.exp(2.9375), 2: 2.339984334, 3: 3 * math.log(3), 9: 0.5}
    for number, value in corrected.items():
        assert found[f"Erratum {number}"] == pytest.approx(value, rel=1e-6)
    assert found["Erratum 8"] == pytest.approx(2 / 5, abs=1e-3)


@pytest.mark.parametrize("computed", [1.1, math.nan, math.inf])
def test_a_wrong_value_fails(computed):
    assert equal("", 1, computed).verdict == FAILED
    assert between("", "", computed, 0, 1).verdict == FAILED
    assert erratum("", printed=2, independent=computed, library=1).verdict == FAILED


def test_an_erratum_fails_if_the_paper_was_right():
    assert erratum("", printed=1, independent=1, library=1).verdict == FAILED


def test_the_errata_notice_a_library_that_is_slightly_off(monkeypatch):
    def verdicts():
        return [row for check in errata.CHECKS for row in check()]

    before, bundle = verdicts(), ss.Bundle
    monkeypatch.setattr(ss, "Bundle", lambda n, beta: bundle(n, beta, v0=1.005))
    for old, new in zip(before, verdicts(), strict=True):
        # These two build no Bundle.
        assert (new.verdict == FAILED) != new.claim.startswith(("Erratum 2", "Erratum 3")), new
        assert new.computed == old.computed


def test_the_slips_of_wording_in_the_docs():
    assert (np.diff(ss.rates(ss.Bundle(100, 2), 1).folding, 2) < 0).all()
    warm, cold = (ss.equilibrium(ss.Bundle(math.inf, beta), 1).entropy for beta in (5, 6))
    assert warm > cold
