blueprint:
  name: Generator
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
    generator_switch:
      selector:
        entity:
          filter:
            domain: [switch, input_boolean]
    start_level:
      default: 30
      selector:
        number: {min: 1, max: 95, unit_of_measurement: "%"}
    stop_level:
      default: 100
      selector:
        number: {min: 5, max: 100, unit_of_measurement: "%"}
    times:
      icon: mdi:timer-outline
      input:
        minimum_run_minutes:
          default: 15
          selector:
            number: {min: 0, max: 1440, unit_of_measurement: min, mode: box}
        maximum_run_minutes:
          default: 240
          selector:
            number: {min: 1, max: 2880, unit_of_measurement: min, mode: box}
        rest_minutes:
          default: 30
          selector:
            number: {min: 1, max: 1440, unit_of_measurement: min, mode: box}
        quiet_hours_start:
          default: "00:00:00"
          selector:
            time:
        quiet_hours_end:
          default: "00:00:00"
          selector:
            time:
    forecast:
      icon: mdi:crystal-ball
      collapsed: true
      input:
        charge_before_quiet_hours:
          default: false
          selector:
            boolean:
        wait_for_sun:
          default: false
          selector:
            boolean:
    safety:
      icon: mdi:shield-outline
      input:
        inhibit_switches:
          default: []
          selector:
            entity:
              multiple: true
              filter:
                domain: [input_boolean, switch, binary_sensor, schedule]
        override_switches:
          default: []
          selector:
            entity:
              multiple: true
              filter:
                domain: [input_boolean, switch, binary_sensor]
        running_sensor:
          default: ""
          selector:
            entity:
              filter:
                domain: [binary_sensor, input_boolean]
        start_timeout_minutes:
          default: 2
          selector:
            number: {min: 0, max: 30, step: 0.5, unit_of_measurement: min, mode: box}
        on_data_loss:
          default: stop
          selector:
            select:
              options:
                - stop
                - keep_running
        data_loss_minutes:
          default: 2
          selector:
            number: {min: 0, max: 240, unit_of_measurement: min, mode: box}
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
  - trigger: battery_gauge.generator_due
    options:
      device: !input device
      generator_switch: !input generator_switch
      start_level: !input start_level
      stop_level: !input stop_level
      minimum_run_minutes: !input minimum_run_minutes
      maximum_run_minutes: !input maximum_run_minutes
      rest_minutes: !input rest_minutes
      quiet_hours_start: !input quiet_hours_start
      quiet_hours_end: !input quiet_hours_end
      charge_before_quiet_hours: !input charge_before_quiet_hours
      wait_for_sun: !input wait_for_sun
      inhibit_switches: !input inhibit_switches
      override_switches: !input override_switches
      running_sensor: !input running_sensor
      start_timeout_minutes: !input start_timeout_minutes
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
