charge_sensor: >-
  {{ sensors | select('is_state_attr', 'device_class', 'battery')
    | first | default('') }}
connected_sensor: >-
  {{ flags | select('is_state_attr', 'device_class', 'connectivity')
    | first | default('') }}
# A sleeping monitor goes on showing its last level, which is no basis for switching.
heard: "{{ not connected_sensor or is_state(connected_sensor, 'on') }}"
# Nor is a guess.
level: >-
  {{ states(charge_sensor) | float(none)
    if charge_sensor and heard and not state_attr(charge_sensor, 'guess') else none }}
# For how many seconds the level has been what it is, or has been missing.
# Spans are rounded, because a tiny one would be rendered as text, such as 1e-06.
level_age: >-
  {% set source = charge_sensor if heard else connected_sensor %}
  {{ (time - (states[source].last_changed.timestamp() if source else 0)) | round(3) }}
# One stray reading must not switch anything.
level_holds: "{{ level is not none and (level_age >= 10 or cause == 'level_held') }}"
