"""Which answer to "Will it last?" a forecast's figures give."""

import pytest

from custom_components.battery_gauge.battery.verdict import (
    Verdict,
    VerdictKind,
    decide_kind,
)

RESERVE = {"rests_at_reserve": True, "reserve": 40}


@pytest.mark.parametrize(
    ("soc", "figures", "flags", "kind"),
    [
        (60, {}, (), "lasts"),
        (40.4, {}, (), "lasts_without_falling"),
        (60, {"low_at": 5e5}, (), "lasts"),
        (60, {}, ("is_close",), "close"),
        (40, {}, ("is_close",), "close"),
        (60, RESERVE, ("is_close",), "reaches_reserve"),
        (30, RESERVE, (), "under_reserve"),
        (40.4, RESERVE, (), "at_reserve"),
        (60, RESERVE, ("low_expected", "is_close"), "low_expected"),
        (60, RESERVE, ("is_low", "low_expected"), "low_falling"),
        (60, {"charging": True}, ("is_low",), "low_falling"),
        (60, {"full_at": 5e4}, ("is_low",), "low_falling"),
        (60, {"charging": True, "full_at": 5e4}, ("is_low",), "low_recovering"),
        (40, {}, ("is_low", "is_close"), "low_steady"),
        (40, {"charging": True}, ("is_low",), "low_recovering"),
    ],
)
def test_the_first_kind_that_applies_is_chosen(soc, figures, flags, kind):
    verdict = Verdict(kind=VerdictKind.UNKNOWN, lowest_soc=40, **figures)
    named = {name: name in flags for name in ("is_low", "low_expected", "is_close")}
    assert decide_kind(verdict, soc, **named) == kind
