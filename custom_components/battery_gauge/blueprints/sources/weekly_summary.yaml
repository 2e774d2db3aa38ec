blueprint:
  name: Weekly summary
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
            domain: sensor
            device_class: battery
    summary_day:
      default: sun
      selector:
        select:
          mode: dropdown
          options: [mon, tue, wed, thu, fri, sat, sun]
    summary_time:
      default: "18:00:00"
      selector:
        time:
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

triggers:
  - trigger: time
    at: !input summary_time
    weekday: !input summary_day

variables:
  notify_targets: !input notify_targets
  persistent_notification: !input persistent_notification

actions:
  - action: battery_gauge.get_message
    data:
      device_id: !input device
      kind: summary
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
