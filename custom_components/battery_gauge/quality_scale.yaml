# Our own assessment. Home Assistant does not grade custom integrations.
rules:
  # Bronze
  action-setup: done
  appropriate-polling:
    status: done
    comment: Entities never poll. Only the Batlab, which cannot push all it knows, is asked.
  brands:
    status: done
    comment: The icon ships in the integration's own brand folder.
  common-modules: done
  config-flow: done
  config-flow-test-coverage:
    status: todo
    comment: The flows are tested, but nothing checks that every line of them is.
  dependency-transparency: done
  docs-actions: done
  docs-conditions: done
  docs-high-level-description: done
  docs-installation-instructions: done
  docs-removal-instructions: done
  docs-triggers: done
  entity-event-setup: done
  entity-unique-id: done
  has-entity-name: done
  runtime-data: done
  test-before-configure:
    status: done
    comment: >-
      Connections are tested. A Bluetooth device that is asleep or not recognised may be
      added anyway, once the user has been told.
  test-before-setup:
    status: todo
    comment: >-
      Not met, on purpose. An entry must load while its device is absent, so that its warnings keep their state.
      Its link retries by itself, and its measurements are unavailable meanwhile.
  unique-config-entry: done

  # Silver
  action-exceptions: done
  config-entry-unloading: done
  docs-configuration-parameters: done
  docs-installation-parameters: done
  entity-unavailable:
    status: done
    comment: Warnings, totals and a sleeping BatteryMole's values stay available on purpose.
  integration-owner:
    status: todo
    comment: The repository has no public address, and so no code owner yet.
  log-when-unavailable: done
  parallel-updates: done
  reauthentication-flow:
    status: exempt
    comment: No device takes credentials from us.
  test-coverage:
    status: todo
    comment: The rule asks for 95 % of each module. Only the total is checked.

  # Gold
  devices: done
  diagnostics: done
  discovery: done
  discovery-update-info:
    status: exempt
    comment: Nothing is discovered over IP, and Bluetooth addresses do not change.
  docs-data-update: done
  docs-examples: done
  docs-known-limitations: done
  docs-supported-devices: done
  docs-supported-functions: done
  docs-troubleshooting: done
  docs-use-cases: done
  dynamic-devices: done
  entity-category: done
  entity-device-class: done
  entity-disabled-by-default: done
  entity-translations: done
  exception-translations: done
  icon-translations: done
  reconfiguration-flow: done
  repair-issues: done
  stale-devices:
    status: done
    comment: Silence does not prove that a battery is gone, so the user deletes it.

  # Platinum
  async-dependency:
    status: todo
    comment: python-can blocks, and runs on a thread of its own. Everything else is async.
  inject-websession:
    status: exempt
    comment: It makes no HTTP requests.
  strict-typing: done
