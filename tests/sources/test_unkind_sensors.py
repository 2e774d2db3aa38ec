"""Seeded: a true battery behind sensors that lag, stall, flap, spike and sleep."""

import random

import pytest

SIZE, LOW_LEVEL = 10_000, 20
FAULTS = ("none", "none", "lag", "stall", "flap", "zero", "spike", "sleep", "restart")


class Run:
    def __init__(self, source, seed):
        self.source, self.luck = source, random.Random(seed)
        self.pace = self.luck.choice((15, 30, 60, 300, 900))
        self.repeats, self.counts = self.luck.random() < 0.5, self.luck.random() < 0.3
        self.percent, self.watts = self.luck.uniform(30, 60), 0.0
        self.flowed, self.unheard = [0.0, 0.0], 0.0
        self.sent, self.recent, self.steps = {}, [], []

    def truth(self):
        counters = {
            "energy_in": round(800 + self.flowed[0], 2),
            "energy_out": round(700 + self.flowed[1], 2),
        }
        return {
            "soc": round(self.percent),
            "voltage": round(51.5 + self.percent / 50 + self.watts / 5000, 2),
            "power": round(self.watts),
        } | (counters if self.counts else {})

    def send(self, states):
        news = {
            k: v for k, v in states.items() if self.repeats or self.sent.get(k) != v
        }
        self.sent |= states
        self.source.report(**news)

    async def live(self, seconds, *, heard=True):
        energy = self.watts * seconds / 3.6e6
        self.flowed[energy < 0] += abs(energy)
        self.unheard += 0 if heard else abs(energy)
        self.percent += energy * 1e5 / SIZE
        await self.source.clock.advance(
            seconds, min(seconds, 5 if seconds < 60 else 30)
        )
        self.recent = [*self.recent, self.percent][-4:]
        assert self.source.raised == set(), self.steps
        if self.source.battery["low"] == "on":
            assert self.was_low, self.steps
        self.was_low = self.source.battery["low"] == "on" or min(self.recent) < 21

    async def poll(self, fault="none"):
        if self.luck.random() < 0.3 or not 10 < self.percent < 90:
            sign = self.luck.choice((-1, -1, 1))
            sign = 1 if self.percent <= 10 else -1 if self.percent >= 90 else sign
            self.watts = sign * self.luck.uniform(200, 2500)
        self.watts *= self.luck.uniform(0.98, 1.02)
        states, heard = self.truth(), fault in ("none", "lag", "zero")
        if fault == "lag":
            states["soc"] = self.sent["soc"]
        elif fault == "zero":
            states |= dict.fromkeys(states.keys() - {"voltage", "power"}, 0)
        elif fault == "spike":
            key = self.luck.choice(("power", "power", "voltage", "soc"))
            strays = {
                "power": (65535, -32768, -9e5),
                "voltage": (655.35, 130),
                "soc": (255,),
            }
            states[key] = self.luck.choice(strays[key])
        elif fault == "sleep":
            states = dict.fromkeys(states, 0)
        elif fault == "flap":
            self.send(states)
            await self.live(5)
            states = dict.fromkeys(states, self.luck.choice(("unavailable", "nan")))
        self.send(states)
        await self.live(self.pace, heard=heard)

    async def step(self):
        self.steps.append(fault := self.luck.choice(FAULTS))
        if fault == "restart":
            await self.source.battery.totals()
            self.unheard += abs(self.watts) * 60 / 3.6e6
        elif fault == "stall":
            await self.live(self.pace)
        else:
            for _ in range(self.luck.randint(1, 8) if fault == "sleep" else 1):
                await self.poll(fault)
        for _ in range(max(4, 300 // self.pace)):
            await self.poll()
        if max(self.recent) < LOW_LEVEL - 1:
            assert self.source.battery["low"] == "on", self.steps


@pytest.mark.parametrize(
    ("seed", "steps"),
    [
        *((seed, 12) for seed in range(4)),
        *(pytest.param(seed, 40, marks=pytest.mark.slow) for seed in range(4, 44)),
    ],
)
async def test_no_false_warning_no_false_total_and_no_low_missed(source, seed, steps):
    run = Run(source, seed)
    run.sent, run.was_low = run.truth(), False
    config = {"chemistry": "lifepo4", "cells": 16}
    battery = await source.adopt(config, **run.sent)
    alarms = battery.watch_alarms()
    for _ in range(4):
        await run.poll()
    for _ in range(steps):
        await run.step()
    run.send(run.truth())
    await source.clock.advance(6)
    # A long sleep at 0 V cannot be told from a cut-off, until it is a habit.
    expected = {"sensor_lost"} if "sleep" in run.steps else set()
    assert {event["event_type"] for event in alarms()} <= expected, run.steps
    assert battery["deepest_discharge"] < 99
    missing = 0 if run.counts else run.unheard
    for total, flowed in zip(await source.battery.totals(), run.flowed, strict=True):
        assert flowed * 0.99 - missing - 0.05 <= total <= flowed * 1.01 + 0.05, (
            run.steps
        )
