"""How long a switch is given to follow an order. The controller and rules share it."""

BLIP_SECONDS = 15.0
"""A change that nobody ordered is ignored if it ends sooner. A judgement: a plug that
reconnects may show the wrong state for a few seconds."""

OBEY_SECONDS = 30.0
"""A switch that has not followed by then is reported. A judgement: time for the order
and one retry."""

START_SECONDS = 60.0
"""A start that the switch has not followed by then is withdrawn. A judgement: time for
four attempts."""

LATE_SECONDS = 180.0
"""For this long an order may still take effect. A judgement: a switch that is polled
through a cloud may report minutes late."""

RETRY_SECONDS = 15.0
"""The time between repeats of an order that has not shown. A judgement: often enough
to replace a lost order before the switch is reported."""

REPEAT_SECONDS = 5.0
"""The least time between equal orders to a switch that obeys and springs back. A
judgement: one tick, so that the two do not chatter."""
