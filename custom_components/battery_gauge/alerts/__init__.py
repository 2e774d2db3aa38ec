"""Decides who is notified of which alarm, when, and takes their answer.

    battery -> AlertManager -> Notifier -> send() -> Delivery -> sidebar, phones
                    ^          (one for each audience)              |
                    +------------ acknowledge or snooze ------------+

- `manager.py` has one `Alert` for each thing that is wrong, with its answer. It
  outlives its subscribers, and `store.py` keeps its alerts through a restart.
- `notifier.py` is the subscriber. From one audience's options it decides which alerts
  to notify of and when, and passes each `Notification` to a callback. `silence.py` and
  `circumstances.py` read what it needs, `handover.py` keeps it from repeating itself
  when it is replaced, and `sirens.py` sounds sirens.
- `built_in.py` runs a notifier for the sidebar, and one for each phone in a battery's
  options (`targets.py`). They leave out what `automations.py` says is covered.
  `phones_issue.py` offers phones to the batteries that have none.
- `delivery.py` takes a notification to the sidebar and, through `phones.py`, to notify
  entities, and withdraws it again. `pushes.py` drops duplicates and summarises a flood
  on the way. Blueprints reach it through `deliver_action.py`.
- `standing.py` withdraws the messages of a switching automation that has gone, and
  `lock_out.py` repeats that of a generator's lock-out. Neither is an alert.
- `messages.py` and `sentences.py` write the texts, with `readings.py` and
  `lost_sensors.py`. `buttons.py` names the buttons.
- `hierarchy.py` knows which batteries belong together, and so share an alert.
- `full_charge.py` reminds of a full charge, which is not an alert.
- `rules/` has the decisions that need no Home Assistant.

To add an audience, start a `Notifier` with a callback that passes each notification to
`AlertManager.deliver`. The warnings blueprint does so by way of its automation.

A new alarm needs nothing here. Its severity and the reading that its message quotes
are in its description, in `battery/alarms/`.
"""
