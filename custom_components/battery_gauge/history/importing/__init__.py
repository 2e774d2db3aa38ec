"""`import_history`: download a device's log, and fill the statistics from it.

An import is a transaction with a write-ahead log. `importer` runs its four steps:

1. Read. The driver downloads its log, as spans in time.
2. Plan (`planning`). On the recorder's thread, the spans are cut to the gaps that we
   did not hear (`battery/energy/backfill.py`), and become a plan: hourly means, and the
   energy for each total. The store and the recorder may disagree, so the plan is
   checked against the statistics (`recorded_energy`): no hour gets more than the log
   has for it.
3. Commit. The plan and the gaps that it uses up reach the store in one write, before
   any statistic changes.
4. Apply. The plan gives every row's value outright (`total_plan`), so applying it is
   idempotent. It is applied again after each compilation, and after a crash, until the
   recorder has closed the last hour that it touches. Then it is dropped.

`statistic` reads and writes one entity's rows. Times are seconds since the epoch.
"""
