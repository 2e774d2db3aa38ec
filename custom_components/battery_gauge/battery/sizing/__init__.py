"""Answers "panels or battery?" by replaying the past with more of either.

1. `past` turns the recorded hours into what the battery did, and where it stopped.
2. `hidden` estimates the sun that a full battery shed, and the load that an empty one
   did not supply.
3. `replay` runs both through a larger battery or with more sun, and counts low days.
4. `answer` is the entry point. It decides what can be said with the sensors there are.

All of it counts in percentage points of the present battery, so it needs no capacity
except to convert solar energy. `docs/developers/sizing.md` has its measured accuracy.
"""
