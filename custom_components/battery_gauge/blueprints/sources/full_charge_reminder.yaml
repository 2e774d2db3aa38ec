blueprint:
  # include: about
  input:
    device:
      name: $device
      selector:
        device:
          filter:
            integration: battery_gauge
          # Only a monitor that measures current knows when the battery was full.
          entity:
            domain: binary_sensor
            device_class: battery_charging
    days_without_full_charge:
      name: $days_without_full_charge
      default: 7
      selector:
        number: {min: 1, max: 365, unit_of_measurement: d, mode: box}
    reminder_time:
      name: $reminder_time
      description: $reminder_time_help
      default: "09:00:00"
      selector:
        time:
    reminder_days:
      name: $reminder_days
      default: 1
      selector:
        number: {min: 1, max: 365, unit_of_measurement: d, mode: box}
    # include: notification_inputs

mode: parallel

trigger_variables:
  device: !input device

triggers:
  - trigger: time
    at: !input reminder_time
  # Catches up if Home Assistant was off at that time.
  - trigger: time_pattern
    minutes: /10
  - trigger: template
    id: full
    value_template: >-
      {{ device_entities(device) | select('match', 'sensor[.]')
        | select('is_state_attr', 'device_class', 'timestamp')
        | map('states') | map('as_timestamp', 0)
        | select('gt', now().timestamp() - 7200) | list | length > 0 }}

variables:
  # include: common_variables
  days_without_full_charge: !input days_without_full_charge
  reminder_time: !input reminder_time
  reminder_days: !input reminder_days
  # Of a device's timestamps, only that of the last full charge has a level.
  times: >-
    {{ expand(sensors | select('is_state_attr', 'device_class', 'timestamp') | list)
      | selectattr('attributes.level', 'defined') | map(attribute='entity_id') | list }}
  last_full: >-
    {{ times | map('states') | map('as_timestamp', 0) | select | min | default(0) }}
  # A battery that was never full counts from the day on which it was added.
  days: >-
    {{ ((time - (last_full or as_timestamp(device_attr(device, 'created_at'), time)))
      / 86400) | round(4) }}
  overdue: >-
    {{ days >= days_without_full_charge
      and times | reject('is_state', 'unavailable') | list | length > 0 }}
  reminder_due: >-
    {% set last = this.attributes.last_triggered %}
    {{ now() >= today_at(reminder_time) and (not last
      or as_timestamp(last) < last_full + days_without_full_charge * 86400
      or (now().date() - as_local(last).date()).days >= reminder_days) }}

conditions:
  - "{{ reminder_due if overdue else cause == 'full' }}"

actions:
  - if: "{{ overdue or cause == 'by_hand' }}"
    then:
      - variables:
          title: >-
            {{ device_name(device) }}: {{ $title }}
          message: >-
            {{ device_name(device) }}: {{
              ($not_full if last_full else $never_full).format(days=days | int) }}
      # include: notify
    else:
      - action: persistent_notification.dismiss
        data:
          notification_id: "{{ notification_id }}"
