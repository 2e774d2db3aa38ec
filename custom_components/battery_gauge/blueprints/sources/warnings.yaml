blueprint:
  # include: about
  input:
    device:
      name: $device
      selector:
        device:
          filter:
            integration: battery_gauge
          entity:
            domain: binary_sensor
            device_class: [battery, connectivity]
    # include: notification_inputs
    warnings:
      name: $warnings
      icon: mdi:tune
      collapsed: true
      input:
        warn_of_low_charge:
          name: $warn_of_low_charge
          description: $warn_of_low_charge_help
          default: true
          selector:
            boolean:
        warn_of_alarms:
          name: $warn_of_alarms
          default: true
          selector:
            boolean:
        warn_of_silence:
          name: $warn_of_silence
          description: $warn_of_silence_help
          default: true
          selector:
            boolean:
        silence_minutes:
          name: $silence_minutes
          default: 15
          selector:
            number: {min: 1, max: 1440, unit_of_measurement: min, mode: box}
        reminder_hours:
          name: $reminder_hours
          description: $reminder_hours_help
          default: 6
          selector:
            number: {min: 0, max: 168, step: 0.25, unit_of_measurement: h, mode: box}

mode: parallel
max: 40

triggers:
  - trigger: battery.became_low
    target:
      device_id: !input device
  - trigger: battery.no_longer_low
    target:
      device_id: !input device
  # An alarm that a BatteryMole raised while out of range comes only as an event.
  - trigger: event.received
    id: alarm
    target:
      device_id: !input device
    options:
      event_type: $alarm_types
  # These find what no change announces: reminders, silence, what was there before.
  - trigger: time_pattern
    minutes: "*"
  - trigger: event
    event_type: automation_reloaded

variables:
  # include: common_variables
  warn_of_low_charge: !input warn_of_low_charge
  warn_of_alarms: !input warn_of_alarms
  warn_of_silence: !input warn_of_silence
  silence_minutes: !input silence_minutes
  reminder_hours: !input reminder_hours
  alarm_names: $alarm_names
  sleeping_models: [BatteryMole]
  # Every message lists all that is wrong, so one time serves for all of it.
  last_told: "{{ as_timestamp(this.attributes.last_triggered, 0) }}"
  low_sensors: "{{ flags | select('is_state_attr', 'device_class', 'battery') | list }}"
  connected_sensors: >-
    {{ flags | select('is_state_attr', 'device_class', 'connectivity') | list }}
  low: "{{ low_sensors | select('is_state', 'on') | list if warn_of_low_charge else [] }}"
  alarms: >-
    {{ flags | select('is_state_attr', 'device_class', 'problem')
      | select('is_state', 'on') | list if warn_of_alarms else [] }}
  new_alarm: >-
    {{ trigger.to_state.attributes.event_type
      if cause == 'alarm' and warn_of_alarms else '' }}
  silent_since: >-
    {{ expand(connected_sensors) | rejectattr('state', 'eq', 'on')
      | map(attribute='last_changed') | map('as_timestamp') | first | default(time) }}
  silent: >-
    {{ warn_of_silence and device_attr(device, 'model') not in sleeping_models
      and time - silent_since >= silence_minutes * 60 }}
  wrong: "{{ silent or (low + alarms) | length > 0 or new_alarm != '' }}"
  news: >-
    {{ new_alarm != ''
      or (silent and silent_since + silence_minutes * 60 > last_told)
      or expand(low + alarms) | map(attribute='last_changed') | map('as_timestamp')
        | select('gt', last_told) | list | length > 0 }}
  # A few seconds early, or each reminder would slip to the next minute.
  reminder_due: >-
    {{ reminder_hours > 0 and time - last_told >= reminder_hours * 3600 - 5 }}
  recovered: >-
    {{ last_told > 0 and (
      expand(low_sensors) | selectattr('state', 'eq', 'off') | list
      + expand(connected_sensors) | selectattr('state', 'eq', 'on') | list)
      | map(attribute='last_changed') | map('as_timestamp')
      | select('gt', last_told) | list | length > 0 }}

conditions:
  - "{{ (news or reminder_due) if wrong else recovered }}"

actions:
  - if: "{{ wrong or cause == 'by_hand' }}"
    then:
      - variables:
          # An alarm has its own notification, which stays when the alarm has passed.
          notification_id: "{{ notification_id ~ ('_' ~ new_alarm if new_alarm else '') }}"
          title: >-
            {{ device_name(device) }}: {{ $title_alarm if new_alarm
              else $title_low if low else $title_alarm if alarms
              else $title_silent if silent else $title_test }}
          message: >-
            {% set level = sensors | select('is_state_attr', 'device_class', 'battery')
              | map('states') | select('is_number') | map('float') | list %}
            {% set names = ([alarm_names[new_alarm]] if new_alarm else [])
              + alarms | map('entity_name') | reject('eq', $problem_name) | list %}
            {{ device_name(device) }}: {{ [
              low and ($low_at.format(level=level[0] | round | int) if level else $low),
              (new_alarm or alarms)
                and $alarm.format(names=names | unique | join(', ') or $problem_name),
              new_alarm and trigger.to_state.attributes.get('missed') and $missed,
              silent and $silent.format(
                minutes=((time - silent_since) / 60) | round | int),
              not wrong and ($no_level if warn_of_low_charge and low_sensors
                | select('is_state', 'unknown') | list else $all_well),
            ] | select | join(' ') }}
      # include: notify
    else:
      - action: persistent_notification.dismiss
        data:
          notification_id: "{{ notification_id }}"
