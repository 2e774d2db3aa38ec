"""Small aids that join our model to Home Assistant's public helpers.

Each module stands alone. They schedule work (`ticker`, `turns`, `deferred_call`), make
text for people (`errors`, `words`, `markdown`), or adapt one part of Home
Assistant (`form_fields`, `local_time`, `permissions`). `steady_clock` is a wall clock
that never jumps.
"""
