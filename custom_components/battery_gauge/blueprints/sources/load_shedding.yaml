blueprint:
  # include: about
  input:
    # include: battery_input
    loads:
      name: $loads
      description: $loads_help
      selector:
        entity:
          multiple: true
          filter:
            domain: [switch, light, fan, input_boolean]
    memory_helper:
      name: $memory_helper
      description: $memory_helper_help
      selector:
        entity:
          filter:
            domain: input_text
    shed_level:
      name: $shed_level
      default: 20
      selector:
        number: {min: 1, max: 95, unit_of_measurement: "%"}
    restore_level:
      name: $restore_level
      description: $restore_level_help
      default: 40
      selector:
        number: {min: 5, max: 100, unit_of_measurement: "%"}
    safety:
      name: $safety
      icon: mdi:shield-outline
      collapsed: true
      input:
        override_switches:
          name: $override_switches
          description: $override_switches_help
          default: []
          selector:
            entity:
              multiple: true
              filter:
                domain: [input_boolean, switch, binary_sensor]
        on_data_loss:
          name: $on_data_loss
          description: $on_data_loss_help
          default: keep
          selector:
            select:
              options:
                - value: keep
                  label: $on_data_loss_keep
                - value: shed
                  label: $on_data_loss_shed
        data_loss_minutes:
          name: $data_loss_minutes
          default: 10
          selector:
            number: {min: 1, max: 240, unit_of_measurement: min, mode: box}
    # include: notification_inputs

# Each trigger decides afresh from the level and the helper, so a restart, a reload
# or a load that was unavailable only delays what is due.
mode: parallel
max: 40

trigger_variables:
  device: !input device
  shed_level: !input shed_level

triggers:
  - trigger: time_pattern
    seconds: /20
  - trigger: template
    id: level_held
    value_template: >-
      {{ device_entities(device) | select('match', 'sensor[.]')
        | select('is_state_attr', 'device_class', 'battery') | map('states')
        | map('float', 101) | select('le', shed_level) | list | length > 0 }}
    for: {seconds: 10}
  - trigger: state
    entity_id: !input loads
    to: "on"

variables:
  # include: common_variables
  # include: level_variables
  loads: !input loads
  memory_helper: !input memory_helper
  restore_level: !input restore_level
  override_switches: !input override_switches
  on_data_loss: !input on_data_loss
  data_loss_minutes: !input data_loss_minutes
  overridden: "{{ override_switches | select('is_state', 'on') | list | length > 0 }}"
  data_lost: >-
    {{ level is none and on_data_loss == 'shed' and level_age >= data_loss_minutes * 60 }}
  shedding: "{{ not overridden and (data_lost or (level_holds and level <= shed_level)) }}"
  restoring: >-
    {{ not overridden and level_holds
      and level >= [[restore_level, shed_level + 5] | max, 99.5] | min }}
  loads_on: "{{ loads | select('is_state', 'on') | list }}"
  # A text helper holds 100 characters by default, so each load gets a short mark.
  remembered: >-
    {% set found = namespace(loads=[]) %}
    {% for load in loads if '#' ~ md5(load)[:4] in states(memory_helper) %}
      {% set found.loads = found.loads + [load] %}
    {% endfor %}
    {{ found.loads }}
  newly_shed: "{{ loads_on | reject('in', remembered) | list if shedding else [] }}"
  # A load that is on again is the user's: if they turn it off, it stays off.
  released: >-
    {{ loads_on | select('in', remembered) | list
      if overridden or (level is not none and level > shed_level) else [] }}
  to_remember: "{{ remembered | reject('in', released) | list + newly_shed }}"
  to_shed: "{{ loads_on if shedding else [] }}"
  to_restore: "{{ remembered | select('is_state', 'off') | list if restoring else [] }}"

conditions:
  - "{{ (to_shed + to_restore + released) | length > 0 }}"

actions:
  # In parallel, so that a missing helper or a load that fails holds nothing else back.
  - parallel:
      - if: "{{ to_remember != remembered }}"
        then:
          - action: input_text.set_value
            target:
              entity_id: !input memory_helper
            data:
              # Never empty, which a helper with a minimum length would refuse.
              value: >-
                {% set room = state_attr(memory_helper, 'max') | int(100) // 5 %}
                {% for load in to_remember[:room] %}#{{ md5(load)[:4] }}{% else %}-{% endfor %}
          # Otherwise a power cut could lose it.
          - action: homeassistant.save_persistent_states
      - if: "{{ to_shed | length > 0 }}"
        then:
          - action: homeassistant.turn_off
            continue_on_error: true
            target:
              entity_id: "{{ to_shed }}"
      - if: "{{ to_restore | length > 0 }}"
        then:
          - action: homeassistant.turn_on
            continue_on_error: true
            target:
              entity_id: "{{ to_restore }}"
      - if: "{{ newly_shed | length > 0 }}"
        then:
          - wait_template: "{{ newly_shed | reject('is_state', 'off') | list == [] }}"
            timeout: 15
          - variables:
              title: >-
                {{ device_name(device) }}: {{ $title }}
              message: >-
                {% set off = newly_shed | select('is_state', 'off') | list %}
                {% set failed = newly_shed | reject('in', off) | list %}
                {% macro names(entities) -%}
                  {{ entities | map('state_attr', 'friendly_name') | join(', ') }}
                {%- endmacro %}
                {{ device_name(device) }}: {{ [
                  $data_lost if data_lost else $low_at.format(level=level | round | int),
                  off and $switched_off.format(names=names(off)),
                  failed and $not_switched_off.format(names=names(failed)),
                ] | select | join(' ') }}
          # include: notify
      - if: "{{ to_remember == [] }}"
        then:
          - action: persistent_notification.dismiss
            data:
              notification_id: "{{ notification_id }}"
