"""Predicts a battery's state of charge for two days, from its past days.

This package only predicts. It is given the hourly history, the usable capacity and the
operating range as plain types of `model/`; `battery/` measures them.

1. `habits` turns the history into rates (%/h), as they would have been had the battery
   been neither full nor empty, and had nobody started a charger.
2. `futures` replays each past day from the present. A day weighs more if it is recent,
   and if the battery was used then as it is now. `by_voltage` does that for a state of
   charge that is read from the voltage, and `backup` gives the one future of an outage.
3. `outlook` reads the answers off those futures, as weighted quantiles.
4. `forecaster` is the entry point. It caches the habits, and decides on the warning.

To add an answer, add a method to `Outlook`. `scripts/bench forecast` scores a change.
A constant that is called tuned was chosen by that score, on the same homes that
`docs/developers/forecast-accuracy.md` reports.
"""
