"""The verdicts on the stretches that cannot be used."""

from ...checks import Number
from ...transforms import intervals as iv
from ...transforms.arrays import Intervals
from .assess import Assessment

#: Where several apply, the first counts.
VERDICTS = ("no_signal", "unrecovered", "contaminated", "uncertain")
#: The default reliability below which a repair cannot be used.
MIN_RELIABILITY = 0.2
RELIABILITY = Number(0, 1)


def judge(
    assessment: Assessment,
    changed: Intervals,
    loose: Intervals,
    drowned: Intervals,
    min_reliability: float,
) -> dict[str, Intervals]:
    """Give the samples of each verdict. None has two.

    ``changed`` are the repaired samples, ``loose`` those with the electrode off, and
    ``drowned`` those under muscle that never lets up.
    """
    ratings = assessment.ratings
    lost = ratings.spans[ratings.reliability < min_reliability]
    left = [lost, assessment.withheld, drowned]
    claims = {
        "no_signal": iv.union(assessment.no_signal, loose),
        "unrecovered": iv.intersect(iv.merge(lost), changed),
        "contaminated": iv.subtract(iv.union(*left), changed),
        "uncertain": iv.subtract(assessment.uncertain, changed),
    }
    taken, verdicts = iv.as_intervals(), {}
    for name in VERDICTS:
        verdicts[name] = iv.subtract(claims[name], taken)
        taken = iv.union(taken, claims[name])
    return verdicts
