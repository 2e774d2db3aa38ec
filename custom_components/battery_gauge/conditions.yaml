# Written by scripts/describe_actions.py.
has_alarm:
  target:
    entity:
    - integration: battery_gauge
      domain: sensor
      device_class: battery
  fields:
    alarms:
      selector:
        select:
          options:
          - aux_contacts
          - cell_imbalance
          - cell_loop
          - cell_voltage
          - charger
          - charger_lost
          - cold_charge
          - contactor_flutter
          - deep_voltage
          - failing
          - grid_lost
          - high_temperature
          - high_voltage
          - imbalance
          - low_charge
          - low_temperature
          - low_voltage
          - nearly_empty
          - no_supply
          - not_calibrated
          - overcharge
          - overcurrent
          - precharge
          - reserve
          - reserve_voltage
          - sensor_lost
          - short_circuit
          - source
          - start_time
          - start_voltage
          - starter_low
          - temperature_sensor
          - undercharge
          - unsafe_settings
          - usb_low
          multiple: true
          translation_key: alarm
is_silent:
  target:
    entity:
    - integration: battery_gauge
      domain: sensor
      device_class: battery
is_full:
  target:
    entity:
    - integration: battery_gauge
      domain: sensor
      device_class: battery
is_low_expected:
  target:
    entity:
    - integration: battery_gauge
      domain: sensor
      device_class: battery
has_energy_to_spare:
  target:
    entity:
    - integration: battery_gauge
      domain: sensor
      device_class: battery
  fields:
    energy:
      required: true
      default: 0.5
      selector:
        number:
          min: 0.01
          max: 1000
          mode: box
          step: 0.01
          unit_of_measurement: kWh
