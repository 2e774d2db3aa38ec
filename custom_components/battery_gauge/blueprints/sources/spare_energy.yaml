blueprint:
  name: Spare energy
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
    load:
      selector:
        entity:
          filter:
            domain: [switch, light, fan, input_boolean]
    load_power:
      selector:
        number: {min: 1, max: 20000, unit_of_measurement: W, mode: box}
    shortest_run_minutes:
      default: 30
      selector:
        number: {min: 1, max: 720, unit_of_measurement: min, mode: box}
    notifications:
      icon: mdi:bell-outline
      collapsed: true
      input:
        notify_targets:
          default: []
          selector:
            entity:
              multiple: true
              filter:
                domain: notify
        notify_actions:
          default: []
          selector:
            action:

mode: parallel
max: 40

# The trigger makes every decision. The actions only carry out its order, which is
# empty when the user chooses "Run actions".
triggers:
  - trigger: battery_gauge.spare_load_due
    options:
      device: !input device
      load: !input load
      load_power: !input load_power
      shortest_run_minutes: !input shortest_run_minutes

variables:
  order: "{{ trigger }}"
  notify_targets: !input notify_targets

actions:
  - variables:
      title: "{{ order.get('title') }}"
      message: "{{ order.get('message') }}"
      severity: "{{ order.get('severity', 'warning') }}"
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
  # In parallel, so that one way that fails cannot silence the other.
  - parallel:
      - if: "{{ true if order.get('title') or order.get('dismiss') else false }}"
        then:
          - action: battery_gauge.deliver_message
            data:
              order: "{{ order }}"
              notification_id: "battery_gauge_{{ this.entity_id }}"
              notify_targets: !input notify_targets
              persistent_notification: false
      - if: "{{ true if message else false }}"
        then: !input notify_actions
