"""The judgement behind the blueprints: when to switch, and when to tell.

A rule is given what can be seen every few seconds. It asks a switch's controller for
on or off, and answers with what to tell. Only the controller gives orders.
"""
