"""Decides when a generator or charger starts and stops.

- `states.py` has the states, the events and the table of transitions.
- `conditions.py` lists what starts it, what inhibits a start, and what stops it.
- `situation.py` is what those conditions can see, `assessor.py` gathers it, and
  `memory.py` is the part of it that is stored.
- `start_check.py` judges whether a started generator works, and `stop_check.py`
  whether a stopped one has gone off.
- `problems.py` lists what the owner is notified of, and when that is withdrawn.
- `status.py` says what the generator is doing, and why.
- `rule.py` runs the machine, and makes the requests to the switch's controller.

To add a condition, add one entry to a list in `conditions.py`. A stop that notifies
also needs the text `message_generator_<key>` in the translations, and a start or an
inhibit needs a name among the reasons of `generator_status`. If the condition needs a
new fact, add that to `Snapshot` (of the battery) or to `Circumstances` (of other
entities). A new option is a field of `GeneratorOptions`, which `triggers/switching.py`
fills from an input of `blueprints/sources/generator.yaml`.

An inhibit that can let the battery go flat names a text in its `wait_message`. Without
one, the owner is not notified of why nothing starts.

Several rules may share a generator. Each that needs it asks for on, and the run ends
when the last one releases it. A safety stop by any of them ends the run for all. Every
rule takes part in a run that was started by hand.
"""
