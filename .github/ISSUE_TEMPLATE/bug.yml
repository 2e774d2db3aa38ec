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
    id: history
    attributes:
      label: History
      description: >-
        For a wrong figure, warning, repair or forecast: open History, choose the battery's own sensors
        (charge, voltage, current or power) and the days up to the problem, choose Download data in the
        ⋮ menu, and drop the file here. Add each sensor's unit, your time zone, and the battery's
        chemistry and capacity. The file shows when you use power, and anyone can read it here.
  - type: textarea
    id: log
    attributes:
      label: Log
      description: Any lines from Settings, System, Logs that name battery_gauge.
      render: text
