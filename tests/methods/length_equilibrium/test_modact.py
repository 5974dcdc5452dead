"""The equilibrium model at the estimates that Ecuador's report prints, against the results printed beside them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.methods.length_equilibrium.equations import Values
from assess.methods.length_equilibrium.stock import Equilibrium
from assess.pipeline.sets import open_any
from tests.analyst import codes
from tests.ecuador import CONFIG, printed

TABLE = printed("table04_modact").set_index(["species", "case"])
TABLE.loc[("chuhueco", "S2"), ["sd_alpha_cm", "sd_beta"]] = [0.9, 0.0]  # printed as 2.20 and 0.90
NOT_REPRODUCED = [("corbata", "S1"), ("corbata", "S2"), ("pinchagua", "S1"), ("pinchagua", "S2"), ("macarela", "S1")]


@pytest.fixture(scope="module")
def whole():
    return open_any(CONFIG)


def at_printed(whole, species, case, f=None):
    config, row = whole.run_of(whole.members[f"{species}_lengths_{case.lower()}"], {}).config, TABLE.loc[species, case]
    life = config.population
    values = Values(
        *(
            f or row["f_per_year"],
            row["a50_years"],
            row["range_years"],
            row["l0_cm"],
            row["sd_alpha_cm"],
            row["sd_beta"],
        ),
        *(
            life.growth.linf,
            life.growth.k,
            life.natural_mortality,
            life.maturity.at_50,
            life.maturity.width,
            life.weight.b,
        ),
    )
    return Equilibrium(config, np.arange(1.0, int(1.4 * life.growth.linf) + 1), np.log(np.maximum([values], 1e-300)))


@pytest.mark.parametrize(("species", "case"), [key for key in TABLE.index if key not in NOT_REPRODUCED])
def test_table_4_follows_from_its_own_estimates(whole, species, case):
    stock, row = at_printed(whole, species, case), TABLE.loc[species, case]
    depleted = at_printed(whole, species, case, f=min(row["f_per_year"], 5))  # the report's curve ends at an F of 5
    assert_allclose(100 * depleted.depletion, row["pct_b0"], atol=1)
    assert abs(1 / stock.f_ratio[0] - row["f40_over_f"]) < max(0.01, 0.02 * row["f40_over_f"])
    shares = stock.life.catch_shares(stock.f)[0]
    assert_allclose(-500 * shares @ np.log(shares + 1e-300), row["neg_log_lik"], rtol=0.025)


def test_a_fit_to_its_own_predictions_returns_the_printed_estimates(tmp_path):
    tables = api.status(CONFIG, member="botella_lengths_s2", out=tmp_path).tables
    assert_allclose(tables["fit"]["parameters"]["estimate"][:5], [1.22, 3.14, 1.00, 12.41, 1.64], rtol=1e-3)
    assert round(100 * tables["status"]["stock"]["depletion"][0]) == 22


def test_a_stock_that_cannot_replace_itself_is_at_zero_and_gets_no_advice(tmp_path):
    result = api.cba(CONFIG, member="sardina_redonda_lengths_s1", out=tmp_path, overrides=["advice.recent_catch=1000"])
    assert result.tables["fit"]["optima"]["depletion"][0] == 0
    assert {"no_equilibrium", "no_advice"} <= set(codes(result))
    assert "advice" not in result.tables["cba"]
