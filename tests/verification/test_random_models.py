"""The default beta is the true one, on random models with loads in time.

RANDOM_MODELS=400 in the environment runs the seeds 0 to 399 in place of the quick share.
"""

import os

import pytest
from verification.random_models import draw
from verification.reference import sized

import workbench as wb

QUICK = [3, 20, 27, 29, 37, 38, 117, 239, 261, 295, 345]
SEEDS = range(int(os.environ.get("RANDOM_MODELS", 0))) or QUICK


@pytest.mark.parametrize("seed", SEEDS)
def test_the_default_is_the_true_beta(seed):
    drawn = draw(seed)
    reference = sized(drawn.structure, drawn.beta, seed)
    result = wb.solve(wb.Model(**drawn.arguments(reference.z)))
    assert result.beta == pytest.approx(reference.beta, abs=0.05), (drawn.limit_state, drawn.tags)
    assert not result.warnings


def test_the_quick_share_has_every_feature():
    def features(seeds):
        return {tag for seed in seeds for tag in draw(seed).tags}

    assert features(QUICK) >= features(range(100))
