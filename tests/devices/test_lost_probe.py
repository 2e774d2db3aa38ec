"""One of our own devices loses a value, and goes on sending the others."""

from tests.support.entries import listen_to
from tests.support.packets import BLUE, blue


async def test_a_value_that_stops_is_reported_and_one_never_sent_is_not(radio):
    battery = await listen_to(radio, "bluebattery", BLUE)
    without_soc = "3390 1388 00 003039 000249f0 fe0c"
    await radio.repeat(BLUE, [blue(without_soc)], 1300, 20)
    assert battery["alarm_sensor_lost"] == "off"
    await radio.repeat(BLUE, [blue(f"{without_soc} 57")], 40, 20)
    await radio.repeat(BLUE, [blue(without_soc)], 1700, 20)
    sensors = battery.state("alarm_sensor_lost").attributes["sensors"]
    assert (battery["connected"], sensors) == ("on", {"state_of_charge": "unavailable"})
