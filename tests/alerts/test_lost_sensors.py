"""What the owner is told of a lost sensor."""


async def test_the_message_names_the_sensor_and_a_second_one_is_told(yard, add_app):
    app = await add_app()
    battery = await yard.add()
    await battery.set_options(notify_targets=[app.entity_id])
    await yard.run(1320, step=60, temperature="unavailable", current=1)
    (push,) = await app.told()
    assert "A sensor has no value: temperature (" in push["message"]
    assert "No longer watched: Charging in the cold, Too hot." in push["message"]

    await app.press(push, "Acknowledge")
    await yard.run(1320, step=60, soc="unavailable")
    (push,) = await app.told()
    assert "A sensor has no value: state of charge (" in push["message"]
    assert "Its charge is now an estimate" in push["message"]
