blueprint:
  name: Warnings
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
max: 40

# The trigger decides, and says what to do. Run actions has no trigger.
triggers:
  - trigger: battery_gauge.warning_due
    options:
      device: !input device
      warn_of_low_charge: !input warn_of_low_charge
      warn_of_low_expected: !input warn_of_low_expected
      warn_of_alarms: !input warn_of_alarms
      warn_of_silence: !input warn_of_silence
      silence_minutes: !input silence_minutes
      reminder_hours: !input reminder_hours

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
      notification_id: "battery_gauge_{{ this.entity_id }}{{ order.get('topic', '') }}"
  # In parallel, so that one way that fails cannot silence the others.
  - parallel:
      - if: "{{ persistent_notification and order.get('markdown', '') != '' }}"
        then:
          - action: persistent_notification.create
            data:
              notification_id: "{{ notification_id }}"
              title: "{{ title }}"
              message: "{{ order.markdown }}"
      - if: "{{ order.get('dismiss', false) }}"
        then:
          - action: persistent_notification.dismiss
            data:
              notification_id: "{{ notification_id }}"
      - if: "{{ true if message and notify_targets else false }}"
        then:
          - action: notify.send_message
            continue_on_error: true
            target:
              entity_id: "{{ notify_targets }}"
            data:
              title: "{{ title }}"
              message: "{{ message }}"
      - if: "{{ true if message else false }}"
        then: !input notify_actions
