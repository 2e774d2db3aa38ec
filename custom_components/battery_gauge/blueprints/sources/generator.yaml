blueprint:
  # include: about
  input:
    # include: battery_input
    generator_switch:
      name: $generator_switch
      description: $generator_switch_help
      selector:
        entity:
          filter:
            domain: [switch, input_boolean]
    start_level:
      name: $start_level
      default: 30
      selector:
        number: {min: 1, max: 95, unit_of_measurement: "%"}
    stop_level:
      name: $stop_level
      description: $stop_level_help
      default: 100
      selector:
        number: {min: 5, max: 100, unit_of_measurement: "%"}
    times:
      name: $times
      icon: mdi:timer-outline
      input:
        minimum_run_minutes:
          name: $minimum_run_minutes
          description: $minimum_run_minutes_help
          default: 15
          selector:
            number: {min: 0, max: 1440, unit_of_measurement: min, mode: box}
        maximum_run_minutes:
          name: $maximum_run_minutes
          description: $maximum_run_minutes_help
          default: 240
          selector:
            number: {min: 1, max: 2880, unit_of_measurement: min, mode: box}
        rest_minutes:
          name: $rest_minutes
          description: $rest_minutes_help
          default: 30
          selector:
            number: {min: 1, max: 1440, unit_of_measurement: min, mode: box}
        quiet_hours_start:
          name: $quiet_hours_start
          description: $quiet_hours_start_help
          default: "00:00:00"
          selector:
            time:
        quiet_hours_end:
          name: $quiet_hours_end
          default: "00:00:00"
          selector:
            time:
    safety:
      name: $safety
      icon: mdi:shield-outline
      input:
        inhibit_switches:
          name: $inhibit_switches
          description: $inhibit_switches_help
          default: []
          selector:
            entity:
              multiple: true
              filter:
                domain: [input_boolean, switch, binary_sensor, schedule]
        override_switches:
          name: $override_switches
          description: $override_switches_help
          default: []
          selector:
            entity:
              multiple: true
              filter:
                domain: [input_boolean, switch, binary_sensor]
        running_sensor:
          name: $running_sensor
          description: $running_sensor_help
          default: ""
          selector:
            entity:
              filter:
                domain: [binary_sensor, input_boolean]
        start_timeout_minutes:
          name: $start_timeout_minutes
          description: $start_timeout_minutes_help
          default: 2
          selector:
            number: {min: 0, max: 30, step: 0.5, unit_of_measurement: min, mode: box}
        on_data_loss:
          name: $on_data_loss
          description: $on_data_loss_help
          default: stop
          selector:
            select:
              options:
                - value: stop
                  label: $on_data_loss_stop
                - value: keep_running
                  label: $on_data_loss_keep_running
        data_loss_minutes:
          name: $data_loss_minutes
          default: 2
          selector:
            number: {min: 0, max: 240, unit_of_measurement: min, mode: box}
    # include: notification_inputs

# Nothing waits for the end of a run, because a reload would end the wait. Each trigger
# decides afresh, and the actions run only when the generator starts or stops. That
# makes `last_triggered` the time of the last start or stop, and it outlives restarts,
# reloads and a switch that drops out.
mode: parallel
max: 40

trigger_variables:
  device: !input device
  start_level: !input start_level

triggers:
  - trigger: time_pattern
    seconds: /20
  - trigger: template
    id: level_held
    value_template: >-
      {{ device_entities(device) | select('match', 'sensor[.]')
        | select('is_state_attr', 'device_class', 'battery') | map('states')
        | map('float', 101) | select('le', start_level) | list | length > 0 }}
    for: {seconds: 10}
  - trigger: state
    id: switched
    entity_id: !input generator_switch
    from: ["on", "off"]
    to: ["on", "off"]
  - trigger: state
    entity_id: !input generator_switch
    to: "on"
    for:
      minutes: !input start_timeout_minutes
  - trigger: state
    id: switch_lost
    entity_id: !input generator_switch
    from: "on"
    to: [unavailable, unknown]
    for: {minutes: 2}
  - trigger: state
    id: switch_back
    entity_id: !input generator_switch
    from: [unavailable, unknown]
    to: "on"
  - trigger: state
    id: inhibit
    entity_id: !input inhibit_switches
    not_to: "off"
  - trigger: homeassistant
    id: restart
    event: start
  - trigger: homeassistant
    id: shutdown
    event: shutdown

variables:
  # include: common_variables
  # include: level_variables
  generator_switch: !input generator_switch
  stop_level: !input stop_level
  minimum_run_minutes: !input minimum_run_minutes
  maximum_run_minutes: !input maximum_run_minutes
  rest_minutes: !input rest_minutes
  quiet_hours_start: !input quiet_hours_start
  quiet_hours_end: !input quiet_hours_end
  inhibit_switches: !input inhibit_switches
  override_switches: !input override_switches
  running_sensor: !input running_sensor
  start_timeout_minutes: !input start_timeout_minutes
  on_data_loss: !input on_data_loss
  data_loss_minutes: !input data_loss_minutes
  is_on: "{{ is_state(generator_switch, 'on') }}"
  switch_age: >-
    {% set switch = states[generator_switch] %}
    {{ (time - (switch.last_changed.timestamp() if switch else 0)) | round(3) }}
  last_action: "{{ as_timestamp(this.attributes.last_triggered, 0) }}"
  # The longer of the two: a dropout resets the one, a stop that failed the other.
  run_seconds: >-
    {{ 0 if cause == 'switched'
      else [switch_age, time - (last_action or time)] | max | round(3) }}
  # An inhibit switch that cannot be read may be on.
  inhibited: "{{ inhibit_switches | reject('is_state', 'off') | list | length > 0 }}"
  overridden: "{{ override_switches | select('is_state', 'on') | list | length > 0 }}"
  # Monitors call a battery full from 99.5 %.
  charged: "{{ level is not none and level >= [stop_level, 99.5] | min }}"
  quiet_length: >-
    {{ (today_at(quiet_hours_end) - today_at(quiet_hours_start)).total_seconds() % 86400 }}
  since_quiet_began: >-
    {{ ((now() - today_at(quiet_hours_start)).total_seconds() % 86400) | round(3) }}
  quiet: "{{ since_quiet_began < quiet_length }}"
  quiet_soon: >-
    {{ quiet_length > 0 and 86400 - since_quiet_began < minimum_run_minutes * 60 }}
  not_running: >-
    {% set timeout = start_timeout_minutes * 60 - 1 %}
    {% if timeout < 0 or run_seconds < timeout %}
      {{ false }}
    {% elif running_sensor %}
      {% set sensor = states[running_sensor] %}
      {{ not sensor or (sensor.state != 'on'
        and time - sensor.last_changed.timestamp() >= timeout) }}
    {% else %}
      {# Charging shows only that it started: later a large load may outweigh it. #}
      {{ not charged and not overridden
        and expand(flags | select('is_state_attr', 'device_class', 'battery_charging'))
          | selectattr('state', 'eq', 'off')
          | map(attribute='last_changed') | map('as_timestamp')
          | select('le', [time - timeout, time - run_seconds + timeout] | min)
          | list | length > 0 }}
    {% endif %}
  stop_reason: >-
    {% if cause == 'switch_lost' %} switch_lost
    {% elif not is_on %}
    {% elif cause in ('shutdown', 'restart') %} {{ cause }}
    {% elif inhibited %} inhibited
    {% elif cause == 'switch_back'
      and time - trigger.from_state.last_changed.timestamp() >= 120 %} switch_lost
    {% elif run_seconds >= maximum_run_minutes * 60 %} maximum_run
    {% elif not_running %} not_running
    {% elif overridden %}
    {% elif level is none and on_data_loss == 'stop'
      and [level_age, run_seconds] | min >= data_loss_minutes * 60 %} data_lost
    {% elif quiet and run_seconds > since_quiet_began %} quiet_hours
    {% elif charged and level_holds
      and run_seconds >= minimum_run_minutes * 60 %} charged
    {% endif %}
  # An unavailable switch is tried too, so that its failure is reported.
  start_due: >-
    {{ level_holds and level <= start_level and not charged
      and not (is_on or inhibited or overridden or quiet or quiet_soon)
      and cause not in ('switched', 'shutdown')
      and time - last_action >= rest_minutes * 60
      and (is_state(generator_switch, 'off') or switch_age > 150) }}
  # Actions that began after the switch went on are still trying to stop it.
  stopping: >-
    {{ this.attributes.current > 0 and time - last_action < [900, switch_age - 1] | min
      and cause not in ('switched', 'switch_lost', 'switch_back', 'inhibit', 'shutdown') }}

conditions:
  - >-
    {{ (stop_reason != '' and not stopping) or start_due
      or cause == 'switched' or (is_on and not last_action) }}

actions:
  # In parallel, so that a switch that hangs or fails cannot hold back the alarm.
  - parallel:
      - if: "{{ stop_reason != '' }}"
        then:
          - repeat:
              sequence:
                - action: homeassistant.turn_off
                  continue_on_error: true
                  target:
                    entity_id: !input generator_switch
                - wait_template: "{{ is_state(generator_switch, 'off') }}"
                  timeout: 15
              until: "{{ wait.completed or cause == 'shutdown' or repeat.index >= 60 }}"
        else:
          - if: "{{ start_due }}"
            then:
              - action: homeassistant.turn_on
                continue_on_error: true
                target:
                  entity_id: !input generator_switch
      - if: "{{ stop_reason != '' or start_due }}"
        then:
          - wait_template: "{{ is_state(generator_switch, 'off' if stop_reason else 'on') }}"
            timeout: 15
          - variables:
              obeyed: "{{ wait.completed }}"
              alarm: "{{ stop_reason if obeyed else 'cannot_stop' if stop_reason else 'cannot_start' }}"
              alarms:
                cannot_start: $cannot_start
                cannot_stop: $cannot_stop
                not_running: $not_running
                maximum_run: $maximum_run
                data_lost: $data_lost
                switch_lost: $switch_lost
                restart: $restart
          - if: "{{ alarm in alarms }}"
            then:
              - variables:
                  title: >-
                    {{ device_name(device) }}: {{ $title }}
                  message: >-
                    {{ state_attr(generator_switch, 'friendly_name') or generator_switch
                    }}: {{ alarms[alarm] }}
              # include: notify
          # Keeps `stopping` true if an error has ended the attempts above.
          - if: "{{ alarm == 'cannot_stop' and cause != 'shutdown' }}"
            then:
              - wait_template: "{{ is_state(generator_switch, 'off') }}"
                timeout: 885
      # Otherwise a power cut could lose `last_triggered`.
      - action: homeassistant.save_persistent_states
        continue_on_error: true
