"""A box of cells: grading, partial discharges, the export, and packs."""

import asyncio
import csv
from itertools import combinations
import random

import pytest

from custom_components.battery_gauge.devices.batlab.export import to_csv
from custom_components.battery_gauge.devices.batlab.packs import group_cells
from custom_components.battery_gauge.model.errors import InvalidInputError
from demo.devices.batlab.cell import LI_ION, LIFEPO4

from .rig import small_cell, virtual

QUICK = {"rest": 5, "current": 0.4}


@virtual
async def test_four_cells_are_graded_at_once_and_left_at_storage_voltage(rig):
    sizes = (300, 260, 280, 320)
    await rig.begin(*(small_cell(capacity=size) for size in sizes))
    started = await rig.act(
        "start_test", cells=[1, 2, 3, 4], test="grade", chemistry="li_ion", **QUICK
    )
    assert started == {"labels": {"1": "C1", "2": "C2", "3": "C3", "4": "C4"}}
    for cell, size in enumerate(sizes, 1):
        result = await rig.result(cell)
        assert (result["outcome"], result["partial"]) == ("completed", False)
        assert result["capacity"] == pytest.approx(size, rel=0.03)
        assert result["impedance"] == pytest.approx(35, abs=1)
        assert result["curve"] == sorted(result["curve"], reverse=True)
        ends = (len(result["curve"]), result["curve"][0], result["curve"][-1])
        assert ends == pytest.approx((33, 4.17, 2.8), abs=0.06)
        assert rig.values[f"cell_{cell}_voltage"] == pytest.approx(3.75, abs=0.03)
    exported = (await rig.act("export_test_results", label=""))["csv"]
    rows = list(csv.DictReader(exported.splitlines()))
    assert sorted(row["label"] for row in rows) == ["C1", "C2", "C3", "C4"]
    pack = await rig.act("group_cells", series=2, parallel=2)
    groups = {frozenset(c["label"] for c in group["cells"]) for group in pack["groups"]}
    assert groups == {frozenset({"C1", "C3"}), frozenset({"C2", "C4"})}


def cell_at(chemistry, over):
    """Return a cell that rests so many volts above full."""
    curve = {"li_ion": LI_ION, "lifepo4": LIFEPO4}[chemistry]
    (level, below), (_, full) = curve[-2:]
    return small_cell(curve=curve, level=1 + over * (1 - level) / (full - below))


@pytest.mark.parametrize("over", [-0.2, 0.005, 0.028])
@pytest.mark.parametrize(("chemistry", "full"), [("li_ion", 4.2), ("lifepo4", 3.65)])
@virtual
async def test_each_chemistry_is_graded_to_the_end(rig, chemistry, full, over):
    await rig.begin(cell_at(chemistry, over))
    result = await rig.run("grade", chemistry=chemistry, rest=5)
    assert (result["reason"], result["partial"]) == ("finished", False)
    assert result["capacity"] == pytest.approx(100, rel=0.04)
    assert result["impedance"] == pytest.approx(35, abs=1)
    limit, charges = None, []
    for slot, register, value in rig.writes():
        if (slot, register) == (0, 0x0A):
            limit = value * 4.5 / 32767
        elif (slot, register, value) == (0, 0x00, 3):
            charges.append(limit)
    assert max(charges) <= full


@pytest.mark.parametrize("test", ["discharge", "storage", "impedance", "charge"])
@pytest.mark.parametrize("chemistry", ["li_ion", "lifepo4"])
@virtual
async def test_a_cell_that_is_a_little_over_is_only_drained(rig, chemistry, test):
    await rig.begin(cell_at(chemistry, 0.02))
    assert (await rig.run(test, chemistry=chemistry))["reason"] == "finished"
    assert (0, 0x00, 3) not in rig.writes()


@pytest.mark.parametrize("test", ["discharge", "grade"])
@pytest.mark.parametrize("level", [0.4, 1])
@virtual
async def test_lithium_ion_chosen_as_lifepo4_is_refused(rig, level, test):
    await rig.begin(small_cell(level=level))
    with pytest.raises(InvalidInputError, match="cell_too_high"):
        await rig.start(test, chemistry="lifepo4")
    assert rig.flowing == []


@virtual
async def test_one_bad_cell_among_several_starts_none(rig):
    await rig.begin(small_cell(), small_cell())
    with pytest.raises(InvalidInputError, match="cell_empty"):
        await rig.act("start_test", cells=["1", "3"], test="grade", chemistry="li_ion")
    assert rig.flowing == []


@virtual
async def test_a_partial_discharge_is_no_capacity(rig):
    await rig.begin(small_cell(capacity=300))
    whole = await rig.run("grade", **QUICK)
    for test, more in (("discharge", {}), ("capacity", {"charge_voltage": 3.9})):
        assert (await rig.run(test, **QUICK, **more))["partial"]
    assert rig.history["cell_1_capacity"] == [None, whole["capacity"]]
    assert (await rig.act("get_test_results", sort_by="capacity"))["results"] == [whole]
    with pytest.raises(InvalidInputError, match="already_discharged"):
        await rig.start("discharge", discharge_voltage=4.0)
    await rig.run("charge")
    assert not (await rig.run("discharge"))["partial"]


@virtual
async def test_the_calibration_is_read_and_nothing_is_written(rig):
    await rig.begin()
    sent = len(rig.sent)
    backup = await rig.act("get_calibration")
    assert [cell["0x16"] for cell in backup["cells"]] == [1606, 1763, 1500, 1688]
    assert (backup["unit"]["0x10"], rig.writes(sent)) == (2000, [])


def graded(label, capacity, chemistry="li_ion"):
    keys = "cell test started ended reason current energy impedance peak_temperature"
    known = {"outcome": "completed", "partial": False, "chemistry": chemistry}
    return dict.fromkeys(keys.split()) | known | {"label": label, "capacity": capacity}


@pytest.mark.parametrize(
    ("label", "shown"),
    [
        ("=1+1", "'=1+1"),
        ("-5", "'-5"),
        ("@x", "'@x"),
        ("007", "'007"),
        ("1-2", "'1-2"),
        ("Mar 3", "'Mar 3"),
        ("a;=1", "a;'=1"),
        ('Zoë, "aft"', 'Zoë, "aft"'),
        (None, ""),
    ],
)
def test_a_label_stays_text(label, shown):
    [row] = csv.DictReader(to_csv([graded(label, 1)]).splitlines())
    assert row["label"] == shown


@pytest.mark.parametrize("seed", range(5))
def test_a_pack_is_nearly_as_even_as_can_be(seed):
    sizes = [random.Random(10 * seed + n).randint(1800, 2600) for n in range(10)]
    cells = [graded(f"C{n}", size) for n, size in enumerate(sizes)]
    pack = asyncio.run(group_cells(cells, {"series": 2, "parallel": 5}))
    best = min(abs(2 * sum(half) - sum(sizes)) for half in combinations(sizes, 5))
    assert pack["spread"] <= best + 0.005 * pack["capacity"]


def test_a_pack_takes_each_cell_once_and_never_mixes_chemistries():
    cells = [graded("A", 2000), graded("A", 2600), graded("B", 2010), graded("C", 900)]
    pack = asyncio.run(group_cells(cells, {"series": 2, "parallel": 1}))
    assert (pack["capacity"], pack["unused"]) == (2000, ["C"])
    for more, error in (([], "too_few_cells"), ([graded("D", 1, "lifepo4")], "mixed")):
        with pytest.raises(InvalidInputError, match=error):
            asyncio.run(group_cells(cells + more, {"series": 2, "parallel": 2}))


@virtual
async def test_a_follow_up_test_keeps_its_cells_label(rig):
    await rig.begin(small_cell(), small_cell())
    await rig.run("impedance", label="A")
    started = await rig.act(
        "start_test", cells=[1, 2], test="impedance", chemistry="li_ion"
    )
    assert started == {"labels": {"1": "A", "2": None}}
    assert [(await rig.result(cell))["label"] for cell in (1, 2)] == ["A", None]
    assert (await rig.run("impedance", label="B"))["label"] == "B"
    started = await rig.act(
        "start_test", cells=[1, 2], test="grade", chemistry="li_ion"
    )
    assert started == {"labels": {"1": "B", "2": "C1"}}


@pytest.mark.parametrize("seen", [True, False])
@virtual
async def test_the_next_cell_does_not_inherit_a_label(rig, seen):
    await rig.begin()
    await rig.run("impedance", label="A")
    if not seen:
        rig.unplug()
    for cell in (None, small_cell()):
        rig.sim.slots[0].cell = cell
        await asyncio.sleep(3)
    if not seen:
        await rig.plug_in()
    for _ in range(2):
        assert (await rig.run("impedance"))["label"] is None
