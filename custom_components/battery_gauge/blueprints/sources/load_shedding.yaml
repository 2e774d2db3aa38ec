blueprint:
  name: Load shedding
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
    loads:
      selector:
        entity:
          multiple: true
          filter:
            domain: [switch, light, fan, input_boolean]
    shed_level:
      default: 20
      selector:
        number: {min: 1, max: 95, unit_of_measurement: "%"}
    restore_level:
      default: 40
      selector:
        number: {min: 5, max: 100, unit_of_measurement: "%"}
    safety:
      icon: mdi:shield-outline
      collapsed: true
      input:
        override_switches:
          default: []
          selector:
            entity:
              multiple: true
              filter:
                domain: [input_boolean, switch, binary_sensor]
        on_data_loss:
          default: keep
          selector:
            select:
              options:
                - keep
                - shed
        data_loss_minutes:
          default: 10
          selector:
            number: {min: 1, max: 240, unit_of_measurement: min, mode: box}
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

# The trigger makes every decision. The actions only carry out its order, which is
# empty when the user chooses "Run actions".
triggers:
  - trigger: battery_gauge.shedding_due
    options:
      device: !input device
      loads: !input loads
      shed_level: !input shed_level
      restore_level: !input restore_level
      override_switches: !input override_switches
      on_data_loss: !input on_data_loss
      data_loss_minutes: !input data_loss_minutes

variables:
  order: "{{ trigger }}"
  notify_targets: !input notify_targets
  persistent_notification: !input persistent_notification

actions:
  - variables:
      title: "{{ order.get('title') }}"
      message: "{{ order.get('message') }}"
      severity: "{{ order.get('severity', 'warning') }}"
      notification_id: "battery_gauge_{{ this.entity_id }}{{ order.get('topic', '') }}"
  # In parallel, so that one way that fails cannot silence the others.
  - parallel:
      - if: "{{ order.get('turn_off', []) != [] }}"
        then:
          - action: homeassistant.turn_off
            continue_on_error: true
            target:
              entity_id: "{{ order.turn_off }}"
      - if: "{{ order.get('turn_on', []) != [] }}"
        then:
          - action: homeassistant.turn_on
            continue_on_error: true
            target:
              entity_id: "{{ order.turn_on }}"
      - if: "{{ true if order.get('title') or order.get('dismiss') else false }}"
        then:
          - action: battery_gauge.deliver_message
            data:
              order: "{{ order }}"
              notification_id: "{{ notification_id }}"
              notify_targets: !input notify_targets
              persistent_notification: !input persistent_notification
      - if: "{{ true if message else false }}"
        then: !input notify_actions
