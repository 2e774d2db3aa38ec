"""The checks of whether a source's values can be true. They are pure.

`sources/validator.py` runs them on each sample, in this order:

1. `soc_scale` brings the state of charge onto 0 to 100 %. `outliers` drops or delays
   single values, by the limits in `plausibility` and by each sensor's `pace`.
2. `sign_correction` makes the flow positive while charging. It applies the verdicts of
   the one judge in `sign`, which falls back on `voltage_evidence`. Until there is a
   verdict, the energy waits in `pending_energy`. `charge_only` recognises a flow that
   measures only charging, as a solar controller's does.
3. `soc_check` counts the signed flow, to judge the state of charge or stand in for it.
4. `balance`, `freeze` and `liveness` read that flow's ledger (`battery/ledger.py`).
5. `cells` counts the cells that are fitted.

Their verdicts on a sensor become its `Health`, which `battery/health/` reports.

To add a check over time, write a class that reads the ledger, as `balance` does. Call
it in the validator, and list the key of its repair there and in `sources/profiles.py`.
"""
