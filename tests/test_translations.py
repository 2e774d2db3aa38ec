"""Every file in `translations/` against English, and against hassfest's rules."""

import re
from string import Formatter

from homeassistant.generated.languages import LANGUAGES as KNOWN_LANGUAGES
import pytest

from custom_components.battery_gauge.helpers.plurals import PLURAL_RULES
from custom_components.battery_gauge.helpers.words import Words
from tests.support.texts import ENGLISH, LANGUAGES

every_language = pytest.mark.parametrize("language", LANGUAGES)

REFUSED = {
    "no text": r"\A\Z",
    "space at an end": r"\A\s|\s\Z",
    "HTML": r"<[a-zA-Z/]",
    "a URL": r"(?i)(://|www\.)[a-z0-9]",
    "a reference, which only core resolves": r"\[%|%\]",
    "an apostrophe that makes the frontend skip a placeholder": r"'[{}]",
}


def placeholders(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name is not None}


@every_language
def test_it_has_the_keys_of_english(language):
    assert language in KNOWN_LANGUAGES
    assert LANGUAGES[language].keys() ^ ENGLISH.keys() == set()


@every_language
def test_each_form_has_the_placeholders_of_english(language):
    wrong = [
        key
        for key, text in LANGUAGES[language].items()
        for form in text.split("|")
        if placeholders(form) != placeholders(ENGLISH[key])
    ]
    assert wrong == []


@every_language
def test_a_count_has_each_form_of_its_language(language):
    texts = LANGUAGES[language]
    rule = PLURAL_RULES[texts["common.message_plural_rule"]]
    forms = len({rule(count) for count in (0, 1, 1.5, 2, 5)})
    wrong = [
        key
        for key, text in texts.items()
        if len(text.split("|")) != (forms if "|" in ENGLISH[key] else 1)
    ]
    assert wrong == []


@every_language
def test_no_text_has_what_hassfest_or_the_frontend_refuses(language):
    found = [
        (key, fault)
        for key, text in LANGUAGES[language].items()
        for fault, pattern in REFUSED.items()
        if re.search(pattern, text)
    ]
    assert found == []


@every_language
def test_the_decimal_mark_is_a_point_or_a_comma(language):
    texts = LANGUAGES[language]
    decimal_mark = texts["common.message_decimal_mark"]
    assert decimal_mark in (".", ",")


@every_language
@pytest.mark.usefixtures("enable_custom_integrations")
async def test_a_language_needs_only_its_file(hass, language):
    words = await Words.load(hass, language)
    assert words.say("works") == LANGUAGES[language]["common.message_works"]


def test_keys_and_placeholders_are_names_that_hassfest_takes():
    pattern = re.compile(r"[a-z0-9]+([._-][a-z0-9]+)*")
    assert [key for key in ENGLISH if not pattern.fullmatch(key)] == []
    names = set().union(*map(placeholders, ENGLISH.values()))
    assert [name for name in names if not name.isidentifier()] == []


def test_every_form_field_has_a_description_and_no_other():
    labels = [key for key in ENGLISH if ".step." in key and ".data." in key]
    wanted = {key.replace(".data.", ".data_description.") for key in labels}
    assert len(wanted) > 100
    assert wanted == {key for key in ENGLISH if ".data_description." in key}
