"""The automations that the docs offer for copying."""

from pathlib import Path
import re

from homeassistant.util import yaml

from tests.support.entries import listen_to
from tests.support.packets import CHECK

DOCS = Path(__file__).parents[2] / "docs" / "automations.md"


async def test_the_examples_work_as_printed(site):
    site.battery = await listen_to(
        site.radio, "batterycheck", CHECK, chemistry="lifepo4"
    )
    inverter = await site.add_relay("Inverter")
    inverter.flip(True)
    await site.run(15)
    examples = re.findall(r"```yaml\n(.*?)```", DOCS.read_text(), re.DOTALL)
    await site.load_automations([yaml.parse_yaml(text) for text in examples])

    site.percent, site.volts = 15, 10.5
    await site.run(45)
    assert not inverter.is_on
    # The built-in alerts have titles, and the example's notification has none.
    untitled = [text for title, text in site.shown if title is None]
    assert untitled == ["Battery alarm: low_voltage"]
