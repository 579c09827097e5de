import numpy as np
import pytest

from tests.support import cpp_responses, fit, gaussians, make_sample, roc_area, round_trip, smooth_function
from tmvalib.errors import OptionError
from tmvalib.training.booking import book
from tmvalib.training.boost.members import best_cut
from tmvalib.training.weight_file.envelope import dumps


def curved(seed, count=3000):
    """Signal lies inside a circle that is a little off centre."""
    x = np.random.default_rng(seed).uniform(-1, 1, (count, 2))
    return make_sample(x, np.hypot(x[:, 0] - 0.15, x[:, 1] - 0.1) > 0.75)


def test_a_boosted_fisher_wins_on_a_curved_boundary():
    (info, train), (_, test) = curved(0), curved(1)
    plain, boosted = (fit("Fisher", options, info, train) for options in ("", "Boost_Num=60"))
    assert roc_area(boosted, test) > roc_area(plain, test) + 0.1


def test_real_adaboost_weighs_a_member_by_its_signal_probability():
    """For unit Gaussians at +-1 the probability is known: 2 p - 1 = tanh(x)."""
    class_id = np.arange(20000) % 2
    sign = 1 - 2 * class_id
    x = sign + np.random.default_rng(0).normal(size=len(sign))
    edge = np.mean(sign * np.tanh(x))
    model = fit("Fisher", "Boost_Num=1:Boost_Type=RealAdaBoost", *make_sample(x[:, None], class_id))
    assert model.method.members[0].weight == pytest.approx(np.log((1 + edge) / (1 - edge)), rel=0.03)


def test_best_cut_against_brute_force():
    random = np.random.default_rng(0)
    for _ in range(30):
        response, signal = random.integers(0, 8, 25).astype(float), random.random(25) < 0.5
        weight = random.uniform(-0.2, 1, 25)
        candidates = [(cut + 0.5, sign) for cut in np.unique(response)[:-1] for sign in (1, -1)]
        errors = [
            weight[(response * s > c * s) != signal].sum() for c, s in [best_cut(response, signal, weight), *candidates]
        ]
        assert errors[0] == pytest.approx(min(errors))


@pytest.mark.parametrize("beta", [1, 0.4])
def test_the_second_member_is_trained_on_adaboosts_weights(beta):
    info, sample = gaussians()
    first, second = fit("LD", f"Boost_Num=2:Boost_AdaBoostBeta={beta}", info, sample).method.members
    wrong = (first.method.predict(sample).ravel() > first.cut) != sample.is_signal
    alpha = ((1 - wrong.mean()) / wrong.mean()) ** beta
    assert first.weight == pytest.approx(np.log(alpha))
    by_hand = fit("LD", "", info, sample.with_weight(np.where(wrong, alpha, 1)))
    np.testing.assert_allclose(second.method.coefficients, by_hand.method.coefficients, atol=1e-9)


def test_transforms_in_python_and_cpp(tmp_path):
    info, sample = gaussians()
    formulas = {
        "step": lambda r, cut: np.sign(r - cut),
        "linear": lambda r, cut: r,
        "log": lambda r, cut: np.log(np.clip(r - cut, 0, None) + 1 / np.e),
        "gauss": lambda r, cut: np.exp(-((r - cut - 1) ** 2) / 2),
    }
    models = [fit("Fisher", f"Boost_Num=1:Boost_Transform={name}", info, sample, name=name) for name in formulas]
    linear = fit("Fisher", "", info, sample).predict(sample.x)
    for model, compiled in zip(models, cpp_responses([(m, sample.x) for m in models], tmp_path), strict=True):
        wanted = formulas[model.name](linear, model.method.members[0].cut)
        np.testing.assert_allclose(round_trip(model).predict(sample.x), wanted, atol=1e-12)
        np.testing.assert_allclose(compiled[:, 0], wanted, atol=1e-9)


def test_weight_types_and_the_reused_cut():
    info, sample = gaussians()

    def members(options):
        return fit("Fisher", f"Boost_Num=4:Boost_AdaBoostBeta=0.2:{options}", info, sample).method.members

    by_error = members("")
    assert len({member.weight for member in by_error}) == len({member.cut for member in by_error}) == 4
    assert [member.weight for member in members("Boost_MethodWeightType=Average")] == [1] * 4
    by_roc = members("Boost_MethodWeightType=ByROC")[0].weight
    assert by_roc == pytest.approx(roc_area(fit("Fisher", "", info, sample), sample))
    assert [member.cut for member in members("Boost_MethodWeightType=LastMethod")] == [by_error[-1].cut]
    assert {member.cut for member in members("!Boost_RecalculateMVACut")} == {by_error[0].cut}


def test_bagging_spreads_by_its_fraction_and_follows_its_seed():
    info, sample = gaussians()

    def bagged(options):
        return fit("Fisher", f"Boost_Num=40:Boost_Type=Bagging:{options}", info, sample)

    slopes = [
        [m.method.coefficients[0, 1] for m in bagged(f"Boost_BaggedSampleFraction={f}").method.members]
        for f in (0.1, 1)
    ]
    assert len(slopes[0]) == 40
    assert np.std(slopes[0]) > 2 * np.std(slopes[1]) > 0
    assert dumps(bagged("")) == dumps(bagged(""))
    assert bagged("Boost_RandomSeed=1").method.members[0].cut != bagged("").method.members[0].cut


def test_boosting_stops_at_a_perfect_member():
    info, sample = make_sample(np.r_[np.arange(20), 30 + np.arange(20)][:, None], np.arange(40) // 20)
    model = fit("Fisher", "Boost_Num=10", info, sample)
    assert len(model.method.members) == 1
    assert roc_area(model, sample) == 1


def test_monitoring_options_choose_what_is_plotted():
    info, sample = gaussians()
    usual, other = (
        fit("Fisher", f"Boost_Num=3:Boost_AdaBoostBeta=0.2:{options}", info, sample).method.diagnostics()[
            "BoostControlPlots"
        ]
        for options in ("", "!Boost_MonitorMethod:Boost_DetailedMonitoring")
    )
    assert (len(usual["responses"]), "ensemble_roc_area" in usual["curves"]) == (3, False)
    assert (len(other["responses"]), len(other["curves"]["ensemble_roc_area"])) == (0, 3)


def test_a_boosted_likelihood_keeps_its_options_and_classwise_transformation():
    info, sample = gaussians()
    options = "TransformOutput:VarTransform=D:NSmoothSig[1]=4"
    boosted = round_trip(fit("Likelihood", f"{options}:Boost_Num=1:Boost_Transform=linear", info, sample))
    np.testing.assert_allclose(
        boosted.predict(sample.x), fit("Likelihood", options, info, sample).predict(sample.x), atol=1e-6
    )


def test_a_bare_value_belongs_to_the_boosted_method():
    assert book("B", "BDT", "Bagging").options.changed() == {"BoostType": "Bagging"}
    assert book("P", "PDERS", "Gauss").options.changed() == {"KernelEstimator": "Gauss"}


def test_bookings_that_cannot_boost_say_so():
    assert book("F", "Fisher", "Boost_Type=Bagging").check(gaussians()[0]) == [
        "Boost_Type has no effect without Boost_Num."
    ]
    assert (
        book("N", "MLP", "Boost_Num=2", defaults="root6").untrained(gaussians()[0]).template.options["EstimatorType"]
        == "CE"
    )
    with pytest.raises(OptionError, match="Boost_Num is for classification"):
        book("LD", "LD", "Boost_Num=2").check(smooth_function()[0])
