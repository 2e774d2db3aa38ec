name: Bug report
description: A wrong value, a missed alarm, or a device that does not work
labels: [bug]
body:
  - type: textarea
    id: what
    attributes:
      label: What happened, and what did you expect?
      description: If a value is wrong, say what the vendor's app or a multimeter showed at that moment.
    validations:
      required: true
  - type: input
    id: device
    attributes:
      label: Device, firmware and link
      placeholder: BlueBattery D2, V419, through an ESPHome proxy
    validations:
      required: true
  - type: textarea
    id: diagnostics
    attributes:
      label: Diagnostics
      description: >-
        On the device's page, choose Download diagnostics while the problem shows, and drop the file here.
        It holds the last raw frames, with addresses and serial numbers blanked.
    validations:
      required: true
  - type: textarea
    id: log
    attributes:
      label: Log
      description: Any lines from Settings, System, Logs that name battery_gauge.
      render: text
