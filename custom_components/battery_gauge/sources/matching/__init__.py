"""Works out which of another integration's entities describe its battery.

Each entity is scored for each role by its name, class and unit (`words`, `roles`), or
is named by a layout. The picks are then tested against each other's values (`match`,
`flow`) and against the recorder (`flow_history`). An empty field is better than
a wrong one.
"""
