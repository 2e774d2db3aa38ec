"""What shows a battery's age.

- `capacity` measures what the battery delivers. It collects stretches of charging and
  discharging, and `capacity_fit` fits the capacity and the efficiency to them.
- `months` summarizes a month of hourly statistics, and `lifetime` adds those up. `fade`
  finds how the months' capacities have changed, and when the battery is worn out.
- `monitor` follows one figure that rises with age: the internal resistance, which
  `resistance` measures, or a starter battery's cranking dip. `ageing` compares that
  figure with the battery's own past.
- `failing` raises the alarm for a battery that is far gone by either of those, or that
  no longer holds its charge, which `holding` finds in the voltage.
"""
