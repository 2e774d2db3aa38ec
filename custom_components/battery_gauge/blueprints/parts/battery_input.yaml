device:
  name: $device
  selector:
    device:
      filter:
        integration: battery_gauge
      entity:
        domain: sensor
        device_class: battery
