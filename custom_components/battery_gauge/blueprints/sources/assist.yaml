blueprint:
  name: Assist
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
    sentences:
      default: [How is the battery]
      selector:
        text:
          multiple: true

mode: parallel

triggers:
  - trigger: conversation
    command: !input sentences

actions:
  - action: battery_gauge.get_message
    data:
      device_id: !input device
      kind: status
    response_variable: answer
  - set_conversation_response: "{{ answer.message }}"
