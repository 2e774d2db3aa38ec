# Written by scripts/describe_actions.py.
get_settings:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BMPRO
          - integration: battery_gauge
            manufacturer: BlueBattery
          - integration: battery_gauge
            manufacturer: Lithionics
get_status:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BMPRO
set_app_settings:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BMPRO
    chemistry:
      selector:
        select:
          options:
          - agm
          - gel
          - wet
          - calcium
          - lifepo4
          mode: dropdown
          translation_key: chemistry
    capacity:
      selector:
        number:
          min: 1
          max: 800
          mode: box
          step: 0.25
          unit_of_measurement: Ah
    force:
      selector:
        boolean: {}
    details:
      collapsed: true
      fields:
        peukert:
          selector:
            select:
              options:
              - '1.0'
              - '1.05'
              - '1.1'
              - '1.15'
              - '1.2'
              - '1.25'
              mode: dropdown
        tail_current:
          selector:
            number:
              min: 0.1
              max: 25
              mode: box
              step: 0.01
              unit_of_measurement: '%'
        tail_voltage:
          selector:
            number:
              min: 10
              max: 16
              mode: box
              step: 0.001
              unit_of_measurement: V
        tail_delay:
          selector:
            number:
              min: 0
              max: 1000
              mode: box
              step: 4
              unit_of_measurement: s
        charge_efficiency:
          selector:
            number:
              min: 50
              max: 100
              mode: box
              step: 0.1
              unit_of_measurement: '%'
        voltage_map:
          selector:
            text: {}
        low_alarm:
          selector:
            number:
              min: 0
              max: 100
              mode: box
              step: 0.5
              unit_of_measurement: '%'
set_sampling_parameters:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BMPRO
    transition_time:
      selector:
        number:
          min: 0
          max: 65535
          mode: box
          step: 1
          unit_of_measurement: s
    midpoint_voltage:
      selector:
        number:
          min: 8
          max: 16
          mode: box
          step: 0.001
          unit_of_measurement: V
    stable_current:
      selector:
        number:
          min: 0
          max: 65
          mode: box
          step: 0.001
          unit_of_measurement: A
    discharging_voltage:
      selector:
        number:
          min: 8
          max: 16
          mode: box
          step: 0.001
          unit_of_measurement: V
    stable_time:
      selector:
        number:
          min: 0
          max: 65535
          mode: box
          step: 1
          unit_of_measurement: s
set_battery_name:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BMPRO
    name:
      selector:
        text: {}
      required: true
restart:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BMPRO
          - integration: battery_gauge
            manufacturer: BlueBattery
    confirm:
      required: true
      selector:
        boolean: {}
set_soc_full:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BlueBattery
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Existing battery
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Gauge
          entity:
          - integration: battery_gauge
            domain: button
import_history:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BMPRO
          - integration: battery_gauge
            manufacturer: BlueBattery
get_log:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BMPRO
          - integration: battery_gauge
            manufacturer: BlueBattery
battery_replaced:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BMPRO
          - integration: battery_gauge
            manufacturer: BlueBattery
          - integration: battery_gauge
            manufacturer: 4 Peaks Technology
          - integration: battery_gauge
            manufacturer: Lithionics
          - integration: battery_gauge
            manufacturer: RV-C
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Existing battery
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Gauge
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Bank
    confirm:
      required: true
      selector:
        boolean: {}
get_forecast:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BMPRO
          - integration: battery_gauge
            manufacturer: BlueBattery
          - integration: battery_gauge
            manufacturer: 4 Peaks Technology
          - integration: battery_gauge
            manufacturer: Lithionics
          - integration: battery_gauge
            manufacturer: RV-C
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Existing battery
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Gauge
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Bank
          entity:
          - integration: battery_gauge
            domain: sensor
            device_class: battery
    extra_power:
      selector:
        number:
          min: 0
          max: 100000
          mode: box
          step: 1
          unit_of_measurement: W
    extra_duration:
      selector:
        number:
          min: 0
          max: 172800
          mode: box
          step: 1
          unit_of_measurement: s
      default: 3600
get_report:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BMPRO
          - integration: battery_gauge
            manufacturer: BlueBattery
          - integration: battery_gauge
            manufacturer: 4 Peaks Technology
          - integration: battery_gauge
            manufacturer: Lithionics
          - integration: battery_gauge
            manufacturer: RV-C
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Existing battery
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Gauge
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Bank
    days:
      selector:
        number:
          min: 1
          max: 366
          mode: box
          step: 1
          unit_of_measurement: d
      default: 7
get_sizing:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BMPRO
          - integration: battery_gauge
            manufacturer: BlueBattery
          - integration: battery_gauge
            manufacturer: 4 Peaks Technology
          - integration: battery_gauge
            manufacturer: Lithionics
          - integration: battery_gauge
            manufacturer: RV-C
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Existing battery
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Gauge
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Bank
    extra_capacity:
      selector:
        number:
          min: 0
          max: 1000
          mode: box
          step: 1
          unit_of_measurement: '%'
      default: 0
    extra_solar:
      selector:
        number:
          min: 0
          max: 1000
          mode: box
          step: 1
          unit_of_measurement: '%'
      default: 0
    days:
      selector:
        number:
          min: 1
          max: 366
          mode: box
          step: 1
          unit_of_measurement: d
      default: 120
set_bluebattery_settings:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BlueBattery
    capacity:
      selector:
        number:
          min: 1
          max: 32767
          mode: box
          step: 1
          unit_of_measurement: Ah
    lithium:
      selector:
        boolean: {}
    tail_current:
      selector:
        number:
          min: 0
          max: 10
          mode: box
          step: 0.1
          unit_of_measurement: '%'
    tail_voltage:
      selector:
        number:
          min: 10
          max: 32
          mode: box
          step: 0.001
          unit_of_measurement: V
    tail_delay:
      selector:
        number:
          min: 0
          max: 15300
          mode: box
          step: 60
          unit_of_measurement: s
    peukert:
      selector:
        number:
          min: 1
          max: 1.5
          mode: box
          step: 0.01
    charge_efficiency:
      selector:
        number:
          min: 50
          max: 100
          mode: box
          step: 1
          unit_of_measurement: '%'
    confirm:
      required: false
      selector:
        boolean: {}
    details:
      collapsed: true
      fields:
        current_threshold:
          selector:
            number:
              min: 0
              max: 10
              mode: box
              step: 0.001
              unit_of_measurement: A
        invert_current:
          selector:
            boolean: {}
        add_solar_current:
          selector:
            boolean: {}
        advertising_switch:
          selector:
            boolean: {}
        prefer_analog_voltage:
          selector:
            boolean: {}
        true_rms:
          selector:
            boolean: {}
    calibration:
      collapsed: true
      fields:
        current_offset_trim:
          selector:
            number:
              min: -127
              max: 128
              mode: box
              step: 1
        current_gain_trim:
          selector:
            number:
              min: -127
              max: 128
              mode: box
              step: 1
        voltage_gain_trim:
          selector:
            number:
              min: -127
              max: 128
              mode: box
              step: 1
        temperature_offset:
          selector:
            number:
              min: -12.7
              max: 12.8
              mode: box
              step: 0.1
              unit_of_measurement: °C
        starter_gain_trim:
          selector:
            number:
              min: -127
              max: 128
              mode: box
              step: 1
    relay:
      collapsed: true
      fields:
        relay_invert:
          selector:
            boolean: {}
        relay_by_charge:
          selector:
            boolean: {}
        relay_by_voltage:
          selector:
            boolean: {}
        relay_by_starter:
          selector:
            boolean: {}
        relay_by_temperature:
          selector:
            boolean: {}
        relay_by_solar:
          selector:
            boolean: {}
        relay_by_time:
          selector:
            boolean: {}
        relay_min_on_time:
          selector:
            number:
              min: 0
              max: 15300
              mode: box
              step: 60
              unit_of_measurement: s
        relay_off_delay:
          selector:
            number:
              min: 0
              max: 15300
              mode: box
              step: 60
              unit_of_measurement: s
        relay_charge_low_on:
          selector:
            number:
              min: 0
              max: 100
              mode: box
              step: 1
              unit_of_measurement: '%'
        relay_charge_low_off:
          selector:
            number:
              min: 0
              max: 100
              mode: box
              step: 1
              unit_of_measurement: '%'
        relay_voltage_low_on:
          selector:
            number:
              min: 0
              max: 32
              mode: box
              step: 0.001
              unit_of_measurement: V
        relay_voltage_low_off:
          selector:
            number:
              min: 0
              max: 32
              mode: box
              step: 0.001
              unit_of_measurement: V
        relay_voltage_high_on:
          selector:
            number:
              min: 0
              max: 32
              mode: box
              step: 0.001
              unit_of_measurement: V
        relay_voltage_high_off:
          selector:
            number:
              min: 0
              max: 32
              mode: box
              step: 0.001
              unit_of_measurement: V
        relay_starter_low_on:
          selector:
            number:
              min: 0
              max: 32
              mode: box
              step: 0.001
              unit_of_measurement: V
        relay_starter_low_off:
          selector:
            number:
              min: 0
              max: 32
              mode: box
              step: 0.001
              unit_of_measurement: V
        relay_starter_high_on:
          selector:
            number:
              min: 0
              max: 32
              mode: box
              step: 0.001
              unit_of_measurement: V
        relay_starter_high_off:
          selector:
            number:
              min: 0
              max: 32
              mode: box
              step: 0.001
              unit_of_measurement: V
        relay_temperature_low_on:
          selector:
            number:
              min: -40
              max: 87.5
              mode: box
              step: 0.5
              unit_of_measurement: °C
        relay_temperature_low_off:
          selector:
            number:
              min: -40
              max: 87.5
              mode: box
              step: 0.5
              unit_of_measurement: °C
        relay_temperature_high_on:
          selector:
            number:
              min: -40
              max: 87.5
              mode: box
              step: 0.5
              unit_of_measurement: °C
        relay_temperature_high_off:
          selector:
            number:
              min: -40
              max: 87.5
              mode: box
              step: 0.5
              unit_of_measurement: °C
        relay_solar_high_on:
          selector:
            number:
              min: 0
              max: 300
              mode: box
              step: 0.1
              unit_of_measurement: A
        relay_solar_high_off:
          selector:
            number:
              min: 0
              max: 300
              mode: box
              step: 0.1
              unit_of_measurement: A
        relay_timer_1_on:
          selector:
            time: {}
        relay_timer_1_off:
          selector:
            time: {}
        relay_timer_2_on:
          selector:
            time: {}
        relay_timer_2_off:
          selector:
            time: {}
set_clock:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BlueBattery
set_log_type:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BlueBattery
    log_type:
      selector:
        select:
          options:
          - '0'
          - '1'
          - '2'
          - '3'
          mode: dropdown
      required: true
set_true_rms:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BlueBattery
    enabled:
      selector:
        boolean: {}
      required: true
clear_log:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BlueBattery
    confirm:
      required: true
      selector:
        boolean: {}
save_factory_defaults:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BlueBattery
    confirm:
      required: true
      selector:
        boolean: {}
restore_factory_defaults:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BlueBattery
    confirm:
      required: true
      selector:
        boolean: {}
set_lithionics_settings:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: Lithionics
          - integration: battery_gauge
            manufacturer: RV-C
          entity:
          - integration: battery_gauge
            domain: number
    capacity:
      selector:
        number:
          min: 1
          max: 3000
          mode: box
          step: 1
          unit_of_measurement: Ah
    full_voltage:
      selector:
        number:
          min: 0
          max: 350
          mode: box
          step: 0.1
          unit_of_measurement: V
    charge_efficiency:
      selector:
        number:
          min: 50
          max: 100
          mode: box
          step: 1
          unit_of_measurement: '%'
    low_fuel:
      selector:
        number:
          min: 0
          max: 80
          mode: box
          step: 1
          unit_of_measurement: '%'
    temperature_compensation:
      selector:
        number:
          min: 0
          max: 20
          mode: box
          step: 1
          unit_of_measurement: '%'
    temperature_unit:
      selector:
        select:
          options:
          - celsius
          - fahrenheit
          mode: dropdown
          translation_key: temperature_unit
    confirm:
      required: false
      selector:
        boolean: {}
    guarded:
      collapsed: true
      fields:
        voltage_range:
          selector:
            select:
              options:
              - low
              - high
              mode: dropdown
              translation_key: voltage_range
        min_soc:
          selector:
            number:
              min: 0
              max: 80
              mode: box
              step: 1
              unit_of_measurement: '%'
        low_voltage_cutoff:
          selector:
            boolean: {}
        current_direction:
          selector:
            select:
              options:
              - reversed
              - normal
              mode: dropdown
              translation_key: current_direction
        sensor_type:
          selector:
            select:
              options:
              - '1000'
              - '2000'
              mode: dropdown
        current_scale:
          selector:
            number:
              min: -5
              max: 5
              mode: box
              step: 0.1
              unit_of_measurement: '%'
        test_mode:
          selector:
            boolean: {}
    details:
      collapsed: true
      fields:
        dead_zone:
          selector:
            number:
              min: 0
              max: 0.9
              mode: box
              step: 0.1
              unit_of_measurement: A
        idle_load:
          selector:
            number:
              min: 0
              max: 0.2
              mode: box
              step: 0.01
              unit_of_measurement: A
        battery_id:
          selector:
            number:
              min: 1
              max: 9
              mode: box
              step: 1
        cell_count:
          selector:
            number:
              min: 4
              max: 100
              mode: box
              step: 1
        data_format:
          selector:
            select:
              options:
              - fixed
              - csv
              mode: dropdown
              translation_key: data_format
    network:
      collapsed: true
      fields:
        ip_address:
          selector:
            text: {}
        subnet_mask:
          selector:
            text: {}
        gateway:
          selector:
            text: {}
        destination_ip:
          selector:
            text: {}
        destination_port:
          selector:
            number:
              min: 1
              max: 65535
              mode: box
              step: 1
set_battery_power:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: Lithionics
          - integration: battery_gauge
            manufacturer: RV-C
          entity:
          - integration: battery_gauge
            domain: number
    power:
      selector:
        boolean: {}
      required: true
    confirm:
      required: false
      selector:
        boolean: {}
force_charge:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: Lithionics
          - integration: battery_gauge
            manufacturer: RV-C
          entity:
          - integration: battery_gauge
            domain: number
    confirm:
      required: true
      selector:
        boolean: {}
calibrate_zero:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: Lithionics
          - integration: battery_gauge
            manufacturer: RV-C
          entity:
          - integration: battery_gauge
            domain: number
    confirm:
      required: true
      selector:
        boolean: {}
reset_network:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: Lithionics
          - integration: battery_gauge
            manufacturer: RV-C
          entity:
          - integration: battery_gauge
            domain: number
    confirm:
      required: true
      selector:
        boolean: {}
poll:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: Lithionics
          - integration: battery_gauge
            manufacturer: RV-C
          entity:
          - integration: battery_gauge
            domain: number
set_stream:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: Lithionics
          - integration: battery_gauge
            manufacturer: RV-C
          entity:
          - integration: battery_gauge
            domain: number
    enabled:
      selector:
        boolean: {}
      required: true
    duration:
      selector:
        number:
          min: 1
          max: 3600
          mode: box
          step: 1
          unit_of_measurement: s
      default: 300
pause_for_app:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: Lithionics
          - integration: battery_gauge
            manufacturer: RV-C
          entity:
          - integration: battery_gauge
            domain: button
    duration:
      selector:
        number:
          min: 0
          max: 3600
          mode: box
          step: 1
          unit_of_measurement: s
      default: 300
start_test:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: Lexcelon
    cell:
      selector:
        number:
          min: 1
          max: 4
          mode: box
          step: 1
    cells:
      selector:
        select:
          options:
          - '1'
          - '2'
          - '3'
          - '4'
          multiple: true
    test:
      selector:
        select:
          options:
          - charge
          - discharge
          - storage
          - impedance
          - capacity
          - grade
          mode: dropdown
          translation_key: cell_test
      required: true
    chemistry:
      selector:
        select:
          options:
          - li_ion
          - lifepo4
          mode: dropdown
          translation_key: cell_chemistry
      required: true
    current:
      selector:
        number:
          min: 0.1
          max: 3.0
          mode: box
          step: 0.01
          unit_of_measurement: A
      default: 0.5
    label:
      selector:
        text: {}
    confirm:
      required: false
      selector:
        boolean: {}
    advanced:
      collapsed: true
      fields:
        discharge_current:
          selector:
            number:
              min: 0.1
              max: 3.0
              mode: box
              step: 0.01
              unit_of_measurement: A
        end_current:
          selector:
            number:
              min: 0.05
              max: 3.0
              mode: box
              step: 0.01
              unit_of_measurement: A
          default: 0.05
        charge_voltage:
          selector:
            number:
              min: 2.5
              max: 4.2
              mode: box
              step: 0.01
              unit_of_measurement: V
        discharge_voltage:
          selector:
            number:
              min: 2.5
              max: 4.2
              mode: box
              step: 0.01
              unit_of_measurement: V
        storage_voltage:
          selector:
            number:
              min: 2.5
              max: 4.2
              mode: box
              step: 0.01
              unit_of_measurement: V
        max_temperature:
          selector:
            number:
              min: 25
              max: 60.0
              mode: box
              step: 1
              unit_of_measurement: °C
        rest:
          selector:
            number:
              min: 0
              max: 7200
              mode: box
              step: 1
              unit_of_measurement: s
          default: 300
        cycles:
          selector:
            number:
              min: 1
              max: 10
              mode: box
              step: 1
          default: 1
        frequency:
          selector:
            number:
              min: 39
              max: 1250.0
              mode: box
              step: 1
              unit_of_measurement: Hz
          default: 39
        sweep:
          selector:
            boolean: {}
stop_test:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: Lexcelon
    cell:
      selector:
        number:
          min: 1
          max: 4
          mode: box
          step: 1
get_test_results:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: Lexcelon
    cell:
      selector:
        number:
          min: 1
          max: 4
          mode: box
          step: 1
    test:
      selector:
        select:
          options:
          - charge
          - discharge
          - storage
          - impedance
          - capacity
          - grade
          mode: dropdown
          translation_key: cell_test
    label:
      selector:
        text: {}
    sort_by:
      selector:
        select:
          options:
          - newest
          - capacity
          - impedance
          mode: dropdown
          translation_key: result_order
      default: newest
    limit:
      selector:
        number:
          min: 1
          max: 500
          mode: box
          step: 1
export_test_results:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: Lexcelon
    cell:
      selector:
        number:
          min: 1
          max: 4
          mode: box
          step: 1
    test:
      selector:
        select:
          options:
          - charge
          - discharge
          - storage
          - impedance
          - capacity
          - grade
          mode: dropdown
          translation_key: cell_test
    label:
      selector:
        text: {}
    sort_by:
      selector:
        select:
          options:
          - newest
          - capacity
          - impedance
          mode: dropdown
          translation_key: result_order
      default: newest
    limit:
      selector:
        number:
          min: 1
          max: 500
          mode: box
          step: 1
group_cells:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: Lexcelon
    series:
      selector:
        number:
          min: 1
          max: 100
          mode: box
          step: 1
      required: true
    parallel:
      selector:
        number:
          min: 1
          max: 100
          mode: box
          step: 1
      required: true
    chemistry:
      selector:
        select:
          options:
          - li_ion
          - lifepo4
          mode: dropdown
          translation_key: cell_chemistry
    label:
      selector:
        text: {}
    min_capacity:
      selector:
        number:
          min: 0
          max: 8000
          mode: box
          step: 1
          unit_of_measurement: mAh
get_calibration:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: Lexcelon
identify:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: Lexcelon
flash_firmware:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: Lexcelon
    path:
      selector:
        text: {}
      required: true
    confirm:
      required: true
      selector:
        boolean: {}
set_soc:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Existing battery
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Gauge
          entity:
          - integration: battery_gauge
            domain: button
    state_of_charge:
      selector:
        number:
          min: 0
          max: 100
          mode: box
          step: 0.1
          unit_of_measurement: '%'
      required: true
get_message:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BMPRO
          - integration: battery_gauge
            manufacturer: BlueBattery
          - integration: battery_gauge
            manufacturer: 4 Peaks Technology
          - integration: battery_gauge
            manufacturer: Lithionics
          - integration: battery_gauge
            manufacturer: RV-C
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Existing battery
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Gauge
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Bank
    kind:
      selector:
        select:
          options:
          - status
          - summary
          - full_charge
          - test
          mode: dropdown
          translation_key: message
      default: status
acknowledge:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - integration: battery_gauge
            manufacturer: BMPRO
          - integration: battery_gauge
            manufacturer: BlueBattery
          - integration: battery_gauge
            manufacturer: 4 Peaks Technology
          - integration: battery_gauge
            manufacturer: Lithionics
          - integration: battery_gauge
            manufacturer: RV-C
          - integration: battery_gauge
            manufacturer: Lexcelon
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Existing battery
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Gauge
          - integration: battery_gauge
            manufacturer: Battery Gauge
            model: Bank
    minutes:
      selector:
        number:
          min: 1
          max: 43200
          mode: box
          step: 1
          unit_of_measurement: min
deliver_message:
  fields:
    order:
      required: true
      selector:
        object: {}
    notify_targets:
      selector:
        entity:
          multiple: true
          filter:
            domain: notify
    persistent_notification:
      default: true
      selector:
        boolean: {}
    notification_id:
      selector:
        text: {}
