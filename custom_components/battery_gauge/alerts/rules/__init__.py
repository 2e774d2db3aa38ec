"""The pure rules of alerts: severity, reminders and answers."""
