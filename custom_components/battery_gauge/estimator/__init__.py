"""A state of charge for any battery, from its voltage and current. Pure.

Theory of operation

The estimator is a coulomb counter, corrected by an extended Kalman filter
(`charge_filter`). The filter's state is the depth of discharge and the four things
that make a counter drift: capacity, the current sensor's offset, the Peukert exponent
and the charging loss. Counting is the prediction step, and widens the covariance.

Samples are averaged into one-minute windows (`window`). Three landmarks then serve as
measurements, each with its own variance:

- full charge, recognised by the tail current (`full`);
- open-circuit voltage, after a rest on a steep part of the curve (`voltage`);
- the knee at the end of a discharge (`voltage`).

Between landmarks the voltage only bounds the charge, but for lithium-ion, whose
load-compensated voltage (`open_circuit`) is a measurement throughout. A
discharge passes many usable
points, whose errors are strongly correlated, so `cycle` lets each replace the one
before and the filter takes one measurement from each discharge. After a gap in the
samples the count is no longer anchored: the next landmark resets it, and teaches
nothing about capacity. Until then it is steered by the load-compensated voltage
(`second_opinion`), which also lets go of an anchored count that it keeps contradicting.

Voltages are those of one cell. Charge is a share of the rated capacity, and a rate is
a C-rate, positive while charging. `sigma` is always a standard deviation.
"""

from .estimator import Estimator

__all__ = ["Estimator"]
