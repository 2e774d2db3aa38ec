"""Triggers, conditions and messages: what automations and Assist ask of a battery."""
