blueprint:
  name: Full charge reminder
  domain: automation
  author: Battery Gauge
  homeassistant:
    min_version: 2026.10.0
  input:
    device:
      selector:
        device:
          filter:
            integration: battery_gauge
          # Only a monitor that measures current knows when the battery was full.
          entity:
            domain: binary_sensor
            device_class: battery_charging
    days_without_full_charge:
      default: 7
      selector:
        number: {min: 1, max: 365, unit_of_measurement: d, mode: box}
    reminder_time:
      default: "09:00:00"
      selector:
        time:
    reminder_days:
      default: 1
      selector:
        number: {min: 1, max: 365, unit_of_measurement: d, mode: box}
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

mode: parallel
max: 40

# The trigger decides, and says what to do. Run actions has no trigger.
triggers:
  - trigger: battery_gauge.full_charge_due
    options:
      device: !input device
      notify_targets: !input notify_targets
      persistent_notification: !input persistent_notification
      days_without_full_charge: !input days_without_full_charge
      reminder_time: !input reminder_time
      reminder_days: !input reminder_days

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
          kind: full_charge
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
