"""The comparison on months of simulated partial cycling."""

from custom_components.battery_gauge.estimator import Estimator
from custom_components.battery_gauge.model.chemistry import CHEMISTRIES

from ..table import percent_error, print_table
from .house import RATED, House, simulate
from .scoring import ESTIMATORS, follow, score

DAYS = 90
SEED = 1

HOUSES = (
    House("LiFePO4, summer", "lifepo4", 102, 16, 0.3, gain=1.01),
    House("LiFePO4, 13.8 V charger", "lifepo4", 95, 13, -0.5, absorption=13.8),
    House("LiFePO4, winter, worn", "lifepo4", 80, 8, 0.5, 0.99, 0.04),
    House("LiFePO4, good sensor", "lifepo4", 100, 10, 0.0),
    House("AGM, summer", "agm", 100, 20, -0.3, gain=1.01),
    House("AGM, winter, worn", "agm", 75, 9, 0.5, 0.99, -0.04),
    House("Wet, good sensor", "wet", 100, 13, 0.0, absorption=14.6),
)


def report() -> None:
    """Print the table of simulated results."""
    table = []
    for house in HOUSES:
        rows = list(simulate(house, DAYS, SEED))
        cells = CHEMISTRIES[house.chemistry].cells_in_12_volts
        line = [house.name]
        learned = []
        for make in ESTIMATORS.values():
            estimator = make(house.chemistry, RATED, cells)
            estimator.set_full()
            line.append(str(score(rows, follow(estimator, rows))))
            if isinstance(estimator, Estimator):
                learned = [
                    str(estimator.synchronisations - 1),
                    percent_error(estimator.capacity, house.capacity_after(DAYS)),
                    f"{estimator.offset:+z.2f} of {house.offset:+.2f} A",
                ]
        table.append(line + learned)
    print_table(
        f"SIMULATED: {DAYS} days of a 100 Ah house battery on solar, all scored.\n"
        "The last three columns are the gauge's.",
        ["House", *ESTIMATORS, "Times full", "Capacity error", "Offset learned"],
        table,
    )
