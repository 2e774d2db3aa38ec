device: !input device
notify_targets: !input notify_targets
persistent_notification: !input persistent_notification
notification_id: "battery_gauge_{{ this.entity_id }}"
cause: "{{ trigger.id | default('by_hand') }}"
time: "{{ now().timestamp() }}"
# Entities are found by device class, as their IDs and names are the user's.
flags: "{{ device_entities(device) | select('match', 'binary_sensor[.]') | list }}"
sensors: "{{ device_entities(device) | select('match', 'sensor[.]') | list }}"
