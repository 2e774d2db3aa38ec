"""Plurals, clocks and units in the texts of messages."""

import time

from homeassistant.util.unit_system import US_CUSTOMARY_SYSTEM
import pytest

from custom_components.battery_gauge.alerts.outlook import say_when, verdict_sentences
from custom_components.battery_gauge.battery.verdict import Verdict, VerdictKind
from custom_components.battery_gauge.helpers.plurals import plural_form
from custom_components.battery_gauge.helpers.words import Words

pytestmark = pytest.mark.usefixtures("enable_custom_integrations")


@pytest.mark.parametrize(
    ("rule", "text", "forms"),
    [
        ("one_other", "a|b", "babbbbb"),
        ("under_two_other", "a|b", "aaabbbb"),
        ("one_few_many_fraction", "a|b|c|d", "cadbccb"),
        ("one_few_many_fraction", "a", "aaaaaaa"),
    ],
)
def test_each_rule_chooses_its_forms(rule, text, forms):
    counts = (0, 1, 1.5, 2, 5, 12, 22)
    assert "".join(plural_form(text, count, rule) for count in counts) == forms


@pytest.mark.parametrize(
    ("language", "country", "expected"),
    [
        ("en", None, "since 00:05"),
        ("en", "US", "since 12:05 AM"),
        ("en-US", "DE", "since 12:05 AM"),
        ("en-GB", "US", "since 00:05"),
        ("de-CH", "US", "seit 00:05 Uhr"),
        ("ja", None, "since 00:05"),
    ],
)
async def test_a_region_has_its_language_and_its_clock(
    hass, language, country, expected
):
    await hass.config.async_set_time_zone("UTC")
    hass.config.country = country
    words = await Words.load(hass, language)
    assert words.say("since", time=words.time_of_day(300)) == expected


async def test_durations_and_counts_are_whole_texts(hass):
    words = await Words.load(hass, "de")
    said = [words.say_duration("for", seconds) for seconds in (20, 5400, 3 * 86400)]
    assert said == ["seit 1 min", "seit 1,5 Stunden", "seit 3 Tagen"]
    assert words.say_count("title_flood", 1) == "1 weitere Batteriewarnung"


async def test_a_forms_temperature_is_given_in_fahrenheit_too(hass):
    assert (await Words.load(hass)).field_amount(5, "°C") == "5 °C"
    hass.config.units = US_CUSTOMARY_SYSTEM
    assert (await Words.load(hass)).field_amount(5, "°C") == "5 °C (41 °F)"


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        (VerdictKind.AT_RESERVE, "It is at its reserve, and the grid has taken over."),
        (
            VerdictKind.LASTS_WITHOUT_FALLING,
            "It is expected to last the night, and to be no lower than now.",
        ),
    ],
)
async def test_a_battery_that_falls_no_further_is_given_no_time(hass, kind, expected):
    verdict = Verdict(kind=kind, lowest_soc=15, lowest_at=time.time())
    assert verdict_sentences(await Words.load(hass), verdict) == [expected]


async def test_a_charging_battery_is_not_said_to_rest_or_run_down(hass):
    words = await Words.load(hass)
    verdict = Verdict(kind=VerdictKind.AT_RESERVE, charging=True)
    assert verdict_sentences(words, verdict) == ["It is still at its reserve."]
    verdict = Verdict(kind=VerdictKind.OUTAGE, charging=True, backup_minutes=180)
    assert verdict_sentences(words, verdict) == [
        "At your usual load, the battery will last about 3 hours.",
        "That is if the charging stops.",
    ]


async def test_tomorrow_afternoon_is_not_given_as_a_time_of_day(hass):
    words = await Words.load(hass)
    assert "full at about" in say_when(words, "full", time.time() + 23 * 3600)
    said = say_when(words, "full", time.time() + 31 * 3600)
    assert said == "It is expected to be full in about 1 day."


async def test_with_a_low_days_away_it_still_lasts_the_night(hass):
    now = time.time()
    verdict = Verdict(
        kind=VerdictKind.LASTS, lowest_soc=60, lowest_at=now, low_at=now + 5 * 86400
    )
    lasts, low = verdict_sentences(await Words.load(hass), verdict)
    assert lasts.startswith("It is expected to last the night")
    assert low == "It is expected to be low in about 5 days."
