"""The stored alerts of every release open whole."""

from dataclasses import asdict
import json
from pathlib import Path

import pytest

from custom_components.battery_gauge.alerts.store import AlertStore

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.mark.parametrize("folder", ["1.3", "2"])
async def test_a_sample_opens_with_every_field(hass, hass_storage, folder):
    sample = json.loads((SAMPLES / folder / "alarms.json").read_text())
    hass_storage[sample["key"]] = sample
    alerts = (await AlertStore(hass).load()).alerts
    loaded = json.loads(json.dumps([asdict(alert) for alert in alerts]))
    current = json.loads((SAMPLES / "2" / "alarms.json").read_text())
    tags = [alert.pop("tags") for alert in loaded]
    if folder == "1.3":
        old_tags = [dict.fromkeys(a.phones, f"battery_gauge_{a.id}") for a in alerts]
        assert tags == old_tags
    assert not any(alert.pop("is_mild") for alert in loaded)
    assert loaded == current["data"]["alerts"]
