blueprint:
  name: Warnings
  domain: automation
  author: Battery Gauge
  homeassistant:
    min_version: 2026.10.0
  input:
    device:
      default: ""
      selector:
        device:
          filter:
            integration: battery_gauge
          entity:
            domain: binary_sensor
            device_class: [battery, connectivity]
    notifications:
      icon: mdi:bell-outline
      input:
        notify_targets:
          default: []
          selector:
            entity:
              multiple: true
              filter:
                domain: notify
        persistent_notification:
          default: true
          selector:
            boolean:
        notify_actions:
          default: []
          selector:
            action:
    waking:
      icon: mdi:alarm-light-outline
      collapsed: true
      input:
        wake_for:
          default:
            [cold_charge, high_temperature, high_voltage, low_voltage, cell_voltage,
             overcurrent]
          selector:
            select:
              multiple: true
              mode: list
              options:
                [cold_charge, high_temperature, high_voltage, low_voltage, cell_voltage,
                 overcurrent, low, low_expected, charger_lost, grid_lost, silent,
                 other_alarms]
        sirens:
          default: []
          selector:
            entity:
              multiple: true
              filter:
                domain: [siren, switch, light, input_boolean]
        night_start:
          default: "22:00:00"
          selector:
            time:
        night_end:
          default: "07:00:00"
          selector:
            time:
    warnings:
      icon: mdi:tune
      collapsed: true
      input:
        warn_of_low_charge:
          default: true
          selector:
            boolean:
        warn_of_low_expected:
          default: true
          selector:
            boolean:
        warn_of_alarms:
          default: true
          selector:
            boolean:
        warn_of_silence:
          default: true
          selector:
            boolean:
        silence_minutes:
          default: 15
          selector:
            number: {min: 1, max: 1440, unit_of_measurement: min, mode: box}
        reminder_hours:
          default: 6
          selector:
            number: {min: 0, max: 168, step: 0.25, unit_of_measurement: h, mode: box}

mode: parallel
# One run for each alert, whose further actions may take long.
max: 500

# The trigger decides, and says what to do. Run actions has no trigger.
triggers:
  - trigger: battery_gauge.warning_due
    options:
      device: !input device
      notify_targets: !input notify_targets
      persistent_notification: !input persistent_notification
      warn_of_low_charge: !input warn_of_low_charge
      warn_of_low_expected: !input warn_of_low_expected
      warn_of_alarms: !input warn_of_alarms
      warn_of_silence: !input warn_of_silence
      silence_minutes: !input silence_minutes
      reminder_hours: !input reminder_hours
      wake_for: !input wake_for
      sirens: !input sirens
      night_start: !input night_start
      night_end: !input night_end

variables:
  order: "{{ trigger }}"
  notify_targets: !input notify_targets
  persistent_notification: !input persistent_notification

actions:
  - if: "{{ not trigger.platform }}"
    then:
      - action: battery_gauge.get_message
        data:
          device_id: !input device
          kind: test
        response_variable: order
  - variables:
      title: "{{ order.get('title') }}"
      message: "{{ order.get('message') }}"
      severity: "{{ order.get('severity') }}"
      notification_id: "battery_gauge_{{ this.entity_id }}{{ order.get('topic', '') }}"
  # In parallel, so that one way that fails cannot silence the other.
  - parallel:
      - action: battery_gauge.deliver_message
        data:
          order: "{{ order }}"
          notification_id: "{{ notification_id }}"
          notify_targets: !input notify_targets
          persistent_notification: !input persistent_notification
      - if: "{{ true if message else false }}"
        then: !input notify_actions
