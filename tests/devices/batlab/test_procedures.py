"""The five tests, on cells whose true figures are known."""

import asyncio

import pytest

from custom_components.battery_gauge.devices.batlab import results
from demo.devices.batlab import LIFEPO4, Cell

from .rig import Rig, small_cell, virtual


@virtual
async def test_capacity_of_four_cells_at_once(rig: Rig):
    cells = [
        Cell(capacity=300, level=0.9),
        Cell(capacity=250, level=0.1),
        Cell(capacity=140, level=0.999, ohms=0.085, slow_ohms=0.03),
        Cell(capacity=200, curve=LIFEPO4),
    ]
    await rig.begin(*cells)
    chemistries = ["li_ion"] * 3 + ["lifepo4"]
    await asyncio.gather(
        *(
            rig.start("capacity", cell=n, chemistry=name, label=f"box {n}", rest=30)
            for n, name in enumerate(chemistries, 1)
        )
    )
    for number, cell in enumerate(cells, 1):
        result = await rig.result(number)
        mean_volts = 3.25 if cell.curve is LIFEPO4 else 3.72
        assert result["outcome"] == "completed"
        assert result["capacity"] == pytest.approx(cell.capacity, rel=0.01)
        assert result["energy"] == pytest.approx(
            cell.capacity * mean_volts / 1000, rel=0.02
        )
        assert 23 < result["peak_temperature"] < 25
        assert cell.level == pytest.approx(1, abs=0.01)
        for key in ("capacity", "energy", "peak_temperature", "label"):
            assert rig.values[f"cell_{number}_{key}"] == result[key]
        (event,) = (e for e in rig.events if e.key == f"cell_{number}_result")
        assert (event.type, event.data) == ("completed", result)
    assert not rig.flowing
    assert rig.sim.board.settings == 0
    assert rig.disk_writes == 12


@virtual
async def test_a_full_sized_cell_is_measured_within_one_percent(rig: Rig):
    await rig.begin(Cell(capacity=2500, level=0.9))
    result = await rig.run("capacity", current=2.5)
    assert result["capacity"] == pytest.approx(2500, rel=0.01)


@virtual
async def test_cycles_phases_and_progress(rig: Rig):
    await rig.begin()
    result = await rig.run("capacity", current=1, cycles=2, rest=20)
    cycle = ["rest", "discharge", "recharge"]
    assert rig.history["cell_1_phase"] == ["idle", "charge", *cycle * 2, "completed"]
    assert rig.history["cell_1_cycle"] == [None, 1, 2, None]
    progress = rig.history["cell_1_progress"][1:]
    assert progress == sorted(progress)
    assert (progress[0], progress[-1]) == (0, 100)
    assert len(progress) > 50
    capacities = [each["capacity"] for each in result["cycles"]]
    assert capacities == pytest.approx([100, 100], rel=0.01)
    assert result["discharged"] == pytest.approx(200, rel=0.01)
    assert result["charged"] == pytest.approx(250, rel=0.015)


@virtual
async def test_a_hot_cell_cools_before_its_recharge(rig: Rig):
    await rig.begin(small_cell(level=0.9, kelvin_per_watt=400))
    result = await rig.run("capacity", discharge_current=2.5, rest=0)
    assert result["current"] == 2.5
    assert rig.history["cell_1_phase"][-3:] == ["cooling", "recharge", "completed"]
    assert 45 < result["peak_temperature"] < 60


@virtual
async def test_charge_tapers_below_what_the_unit_can_measure(rig: Rig):
    await rig.begin(cell := Cell(capacity=500, level=0.8))
    result = await rig.run("charge", current=1)
    setpoints = [v for *where, v in rig.writes() if where == [0, 3] and v]
    assert setpoints == sorted(setpoints, reverse=True)
    assert (setpoints[0], setpoints[-1]) == (128, 6)
    assert max(rig.history["cell_1_voltage"]) <= 4.2
    assert None in rig.history["cell_1_current"]
    assert 0.995 < cell.level <= 1
    assert result["charged"] == pytest.approx((cell.level - 0.8) * 500, rel=0.005)
    assert result["capacity"] is None


@virtual
async def test_the_taper_goes_on_when_the_unit_stops_first(rig: Rig):
    await rig.begin(cell := Cell(capacity=1100, curve=LIFEPO4), speed=20)
    result = await rig.run("charge", chemistry="lifepo4", current=2)
    assert rig.writes().count((0, 0, 3)) > 1
    assert result["outcome"] == "completed"
    assert cell.level == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize(("level", "phase"), [(0.2, "charge"), (0.9, "discharge")])
@virtual
async def test_storage_comes_from_either_side(rig: Rig, level, phase):
    await rig.begin(cell := small_cell(level=level))
    await rig.run("storage", storage_voltage=3.8)
    assert rig.history["cell_1_phase"] == ["idle", phase, "completed"]
    assert cell.resting_volts == pytest.approx(3.8, abs=0.01)


@virtual
async def test_a_cell_that_is_there_already_gets_no_current(rig: Rig):
    await rig.begin(small_cell(level=0.999))
    result = await rig.run("charge")
    assert (result["outcome"], result["charged"]) == ("completed", 0)
    assert (0, 0, 3) not in rig.writes()


@virtual
async def test_sweeps_share_the_one_sine_generator(rig: Rig):
    cells = [Cell(), Cell(ohms=0.08, slow_ohms=0.05), Cell(slow_ohms=0.04)]
    await rig.begin(*cells)
    await asyncio.gather(
        rig.start("impedance", cell=1, sweep=True, current=1),
        rig.start("impedance", cell=2, sweep=True, frequency=1000),
        rig.start("impedance", cell=3, frequency=300),
    )
    for number, hertz, count in ((1, 39.1, 6), (2, 1015.6, 6), (3, 312.5, 1)):
        result, cell = await rig.result(number), cells[number - 1]
        assert len(result["impedances"]) == count
        for point in result["impedances"]:
            true = 1000 * cell.impedance(point["frequency"])
            assert point["impedance"] == pytest.approx(true, abs=0.3)
        shown = rig.values[f"cell_{number}_impedance"]
        assert shown == pytest.approx(1000 * cell.impedance(hertz), abs=0.3)
    assert not rig.sim.board.locked


@pytest.mark.parametrize(
    ("register", "value"), [(0x13, b"\x00\xf0"), (0x13, b"\0\0"), (0x12, b"\x10\0")]
)
@virtual
async def test_an_impossible_impedance_is_no_result(rig: Rig, register, value):
    await rig.begin()
    asked = bytes([0xAA, 0, register])
    rig.inbound = lambda data: asked + value if data[:3] == asked else data
    result = await rig.run("impedance")
    assert (result["reason"], result["impedance"]) == ("bad_impedance", None)


@virtual
async def test_results_belong_to_the_cell_until_the_next_goes_in(rig: Rig):
    await rig.begin()
    await rig.run("discharge", current=1, label="A")
    await rig.run("impedance", current=0.25)
    await rig.driver.stop()
    rig.kill()
    rig.values.clear()
    await rig.boot()
    rig.sim.slots[0].cell = None
    await asyncio.sleep(7)
    assert rig.values["cell_1_capacity"] == pytest.approx(50, abs=1)
    assert rig.values["cell_1_label"] == "A"
    rig.sim.slots[0].cell = small_cell()
    await asyncio.sleep(7)
    assert rig.values["cell_1_capacity"] is rig.values["cell_1_label"] is None
    assert rig.values["cell_1_phase"] == "idle"

    await rig.run("discharge", current=1, label="B")
    await rig.run("impedance", label="C")
    assert rig.values["cell_1_capacity"] is None


@virtual
async def test_sorting_a_box_of_cells(rig: Rig, monkeypatch):
    monkeypatch.setattr(results, "MAX_RESULTS", 5)
    await rig.begin()
    for label, capacity in zip("ABCD", (90, 40, 60, 50), strict=True):
        rig.sim.slots[0].cell = Cell(capacity=capacity)
        await asyncio.sleep(2)
        await rig.run("discharge", current=1, label=label)
    await rig.run("storage", label="D")
    await rig.run("impedance", label="D", current=0.1)

    async def labels(**query):
        found = await rig.act("get_test_results", **query)
        return "".join(result["label"] for result in found["results"])

    assert await labels() == "DDDCB"
    assert await labels(sort_by="capacity") == ""
    assert await labels(sort_by="capacity", test="discharge") == "CDB"
    assert await labels(sort_by="capacity", test="discharge", limit=1) == "C"
    assert await labels(sort_by="impedance") == "D"
    assert await labels(test="discharge", label="D") == "D"
    assert await labels(target=2) == ""
