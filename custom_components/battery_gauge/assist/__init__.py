"""Answers Assist's questions about a battery.

`answers.py` has the intent. The `intent` platform registers it, and the `llm`
platform offers it to language models as a tool. The answer's text is the status
message of `alerts/messages.py`.
"""
