"""Estimates the state of charge of any battery from its voltage and current. Pure.

`Estimator` is a coulomb counter, corrected by an extended Kalman filter
(`charge_filter`). The filter's state is the depth of discharge and the four things
that make a counter drift: capacity, the current sensor's offset, the Peukert exponent
and the charging loss. Counting is the prediction step, and widens the covariance.

Samples are averaged into one-minute windows (`window`). Three landmarks then serve as
measurements, each with its own variance:

- full charge, recognised by the tail current (`full`);
- the open-circuit voltage, after a rest on a steep part of the curve, called a mid
  point (`voltage_landmarks`);
- the knee at the end of a discharge, called a min point, or a lithium battery's
  cut-off under a steady load (`voltage_landmarks`).

Between landmarks the voltage only bounds the state of charge. The exception is
lithium-ion, whose load-compensated voltage (`open_circuit`) is a measurement
throughout. A discharge passes many usable points, whose errors are strongly
correlated, so `cycle` lets each replace the one before, and the filter takes one
measurement from each discharge.

After a gap in the samples the count is no longer anchored: the next landmark resets
it, and teaches nothing about capacity. Until then the load-compensated voltage steers
it (`voltage_correction`), which also unanchors a count that it keeps contradicting.

`resting` is for a battery with only a voltage, and `traits` has the constants of
each chemistry. To add a chemistry, add its `Traits` there.

Units: voltages are those of one cell. Charge is a share of the rated capacity, a state
of charge runs from 0 to 1, and a rate is a C-rate, positive while charging. `sigma` is
always a standard deviation. Only `Estimator` speaks in V, A, Ah and %.

A constant that is called tuned was chosen on the measured cycles and the simulated
houses of `scripts/bench gauge`; see docs/developers/gauge-accuracy.md.
"""

from .estimator import Estimator

__all__ = ["Estimator"]
