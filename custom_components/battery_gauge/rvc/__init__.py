"""Decode RV-C, the CAN protocol of motorhomes, as far as any maker's battery uses it.

`messages` decodes the DC source messages, `senders` decides which battery sent one, and
`product` collects each sender's make, model and serial number. To read a further value,
add a field to the table in `messages`.
"""
