"""The judgement behind the blueprints: when to switch, and when to tell.

A rule is given what can be seen every few seconds, and answers with orders. It never
assumes that an order was carried out, so a lost one is only a delay.
"""
