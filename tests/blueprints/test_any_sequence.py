"""Seeded sequences of faults, edits, restarts and clock steps, checked at each step.

The checks know only what a bystander would: the relays, the clock and the messages.
"""

from collections import defaultdict
from datetime import timedelta
from math import inf
import random
from unittest.mock import patch

from homeassistant.util import dt as dt_util
import pytest

STEP = 10
GRACE = 120
"""Seconds for a late switch to follow, or for its failure to be told."""
LATE = 200
"""A move by hand this soon after an order cannot be told from the order's effect."""
QUIET = 13, 15
INHIBIT, GAS = "binary_sensor.hatch", "binary_sensor.gas"
ZONES = "UTC", "Europe/Berlin", "Europe/Athens", "Atlantic/Azores"


class Home:
    def __init__(self, site, seed):
        self.site, self.random = site, random.Random(seed)
        self.now, self.log, self.clock_error = 0, [], timedelta()
        self.maximum, self.levels = 5, [40, 70]
        self.present = {"generator": True, 0: True, 1: True, "spare": True}
        self.said = defaultdict(lambda: -inf)
        self.ordered = defaultdict(lambda: -inf)
        self.moved, self.by_hand, self.since = {}, {}, {}

    async def open(self):
        site = self.site
        await site.add_battery(chemistry="lifepo4", capacity=200)
        self.engine, self.fridge, self.heater = [
            await site.add_relay(name) for name in ("Generator", "Fridge", "Heater")
        ]
        for relay in site.relays:
            self.watch(relay)
        self.sense(INHIBIT, "off")
        self.sense(GAS, "off")
        self.by_hand[self.heater] = True
        self.toggle(self.fridge)
        await self.save()

    def sense(self, entity_id, state):
        attributes = {"device_class": "gas"} if entity_id == GAS else {}
        self.site.hass.states.async_set(entity_id, state, attributes)

    def watch(self, relay):
        flip = relay.flip
        self.moved[relay], self.by_hand[relay] = 0, None

        def watched(on):
            if on != relay.is_on:
                self.moved[relay], self.by_hand[relay] = self.now, False
                self.log.append(f"{self.now}   {relay.name} goes {on}")
            flip(on)

        relay.flip, relay.blip = watched, flip

    async def save(self):
        generator = {
            "generator_switch": "switch.generator",
            "maximum_run_minutes": self.maximum,
            "minimum_run_minutes": 0,
            "rest_minutes": 2,
            "inhibit_switches": [INHIBIT, GAS],
            "start_timeout_minutes": 0,
            "stop_level": 80 + self.maximum,
            "quiet_hours_start": f"{QUIET[0]}:00:00",
            "quiet_hours_end": f"{QUIET[1]}:00:00",
        }
        uses = {
            "generator": ("generator", generator),
            "spare": ("spare_energy", {"load": "switch.heater", "load_power": 100}),
        }
        for number, level in enumerate(self.levels):
            inputs = {"loads": ["switch.fridge"], "restore_level": level}
            uses[number] = "load_shedding", inputs
        await self.site.automate_all(
            *(use if self.present[key] else None for key, use in uses.items())
        )

    def toggle(self, relay):
        undoes_a_move = self.by_hand[relay] and self.now - self.moved[relay] <= STEP
        relay.flip(not relay.is_on)
        self.by_hand[relay] = self.now - self.ordered[relay] > LATE or None
        if undoes_a_move and relay is self.fridge and not relay.is_on:
            # On and straight off again looks like a blip of a load that we shed.
            self.by_hand[relay] = None

    async def act(self):
        site, choose = self.site, self.random.choice
        relay = choose(site.relays)
        what = choose(
            ["charge"] * 8
            + ["hand", "edit"] * 3
            + ["lag", "remove"] * 2
            + ["stick", "hang", "drop", "blip", "rename", "reload"]
            + ["power cut", "zone", "clock"]
            + ["overvoltage", "inhibit", "gas"]
        )
        for recovering in site.relays:
            if self.random.random() < 0.25:
                recovering.stuck, recovering.hang = False, 0
                recovering.reach(True)
        if self.random.random() < 0.3:
            await self.clear_the_way()
        match what:
            case "overvoltage":
                site.volts = 16.5
            case "inhibit":
                self.sense(INHIBIT, choose(["on", "unavailable"]))
            case "gas":
                self.sense(GAS, "on")
            case "charge":
                site.percent = choose([5, 15, 15, 21, 28, 50, 75, 100])
            case "hand":
                self.toggle(relay)
            case "lag":
                relay.lag = relay.lag or choose([8, 22, 40])
            case "stick":
                relay.stuck = True
            case "hang":
                relay.hang = 60
            case "drop":
                relay.reach(False)
            case "blip" if relay.is_on:
                relay.blip(False)
                await site.settle()
                relay.blip(True)
            case "rename":
                await site.rename(relay, f"switch.renamed_{self.now}")
            case "edit":
                self.maximum = choose([3, 5, 8])
                self.levels[choose([0, 1])] = choose([40, 55, 70])
                self.present = dict.fromkeys(self.present, True)
                await self.save()
            case "remove":
                gone = self.random.sample(list(self.present), choose([1, 2, 4]))
                self.present |= dict.fromkeys(gone, False)
                await self.save()
            case "reload":
                await site.load_automations([])
                await self.save()
            case "power cut":
                await site.power_cut()
            case "zone":
                await site.hass.config.async_set_time_zone(choose(ZONES))
            case "clock":
                self.clock_error = timedelta(hours=choose([-3, 0, 1, 2, 24]))
        faults = [(r.stuck, r.hang, r.lag, r.available) for r in site.relays]
        present = [key for key, here in self.present.items() if here]
        self.log.append(
            f"{self.now} {what} {relay.name}: {site.percent} % {present} {faults}"
        )

    async def clear_the_way(self):
        site = self.site
        site.volts = 13.2
        self.sense(INHIBIT, "off")
        self.sense(GAS, "off")
        if self.present["generator"] and self.now:
            button = site.battery.entity_id("reset_generator")
            await site.call("button", "press", entity_id=button)

    async def live(self, seconds):
        for _ in range(seconds // STEP):
            await self.site.run(STEP, STEP)
            self.now += STEP
            self.listen()
            self.check()

    def listen(self):
        texts = [*self.site.told, *(text for _, text in self.site.shown)]
        alarms = (
            "stop it by hand",
            "turn it off yourself",
            "turn it on yourself",
            "off by hand",
            "Did not come back on",
        )
        for relay in self.site.relays:
            if any(relay.name in t and any(a in t for a in alarms) for t in texts):
                self.said[relay] = self.now
            calls, relay.calls = relay.calls, []
            if calls:
                self.ordered[relay] = self.now
                self.log.append(f"{self.now}   {relay.name} is told {calls}")
                self.check_ownership(relay, calls)

    def check_ownership(self, relay, calls):
        if not self.by_hand[relay] or self.now - self.moved[relay] <= STEP:
            return
        if relay is self.heater and relay.is_on and self.seen(relay):
            assert False not in calls, "the user's heater was turned off"
        if relay is self.fridge and not relay.is_on and self.seen(relay):
            assert True not in calls, "the user's fridge was turned on"
        self.by_hand[relay] = None

    def seen(self, relay):
        """Say whether Home Assistant could see the move by hand."""
        return self.since.get(("hidden", relay), -inf) < self.moved[relay]

    def lasted(self, name, holds):
        if not holds:
            self.since.pop(name, None)
        return self.now - self.since.setdefault(name, self.now) if holds else 0

    def allow(self, name, relay, holds, seconds):
        """Let a wrong state last so long, and no longer unless it has been told."""
        if not relay.available:
            # What happens out of sight counts from when it can be seen.
            self.since["hidden", relay] = self.now
        lasted = self.lasted((name, self.moved[relay]), holds and relay.available)
        told = self.said[relay] >= min(self.moved[relay], self.now - lasted) - 900
        assert lasted <= seconds + GRACE or told, name

    def check(self):
        site, engine, fridge, heater = self.site, self.engine, self.fridge, self.heater
        ours = {relay: self.by_hand.get(relay) is False for relay in site.relays}
        quiet = QUIET[0] <= dt_util.now().hour < QUIET[1]
        limited = engine.is_on and (ours[engine] or self.present["generator"])
        # An edit may shorten the maximum, and the switch then needs its time too.
        run = self.lasted(("run", self.moved[engine]), limited and engine.available)
        self.allow("past its maximum", engine, run >= 60 * self.maximum, 0)
        self.allow("in quiet hours", engine, engine.is_on and ours[engine] and quiet, 0)
        drains = heater.is_on and ours[heater] and site.percent <= 15
        self.allow("heater drains it", heater, drains, 0)
        shed = not fridge.is_on and ours[fridge] and site.percent >= 75
        self.allow("fridge stays off", fridge, shed, 0)
        self.check_generator()

    def check_generator(self):
        site, engine = self.site, self.engine
        is_automated = self.present["generator"]
        has_alarm = site.battery["alarm_high_voltage"] == "on"
        harms = is_automated and engine.is_on and has_alarm
        self.allow("charges against an alarm", engine, harms, 0)
        is_told = any(engine.name in text for _, text in site.shown)
        is_flat = is_automated and site.percent <= 15 and not engine.is_on
        # Time for a switch that is out of reach to be tried, and to fail.
        assert self.lasted("flat", is_flat and not is_told) <= 2 * GRACE, "goes flat"


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 40))]
)
async def test_no_sequence_leaves_a_switch_wrong_in_silence(site, flat_outlook, seed):
    home, now = Home(site, seed), dt_util.now
    await home.open()
    with patch.object(dt_util, "now", lambda *zone: now(*zone) + home.clock_error):
        try:
            for _ in range(80):
                await home.act()
                await home.live(home.random.choice([10, 10, 20, 40, 200, 300]))
        finally:
            print("\n".join(home.log[-30:]))
    assert sum("is told" in line for line in home.log) > 5
