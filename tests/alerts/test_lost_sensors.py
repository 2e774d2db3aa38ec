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


async def test_nearly_empty_comes_from_the_estimate_and_says_so(site, yard):
    battery = await yard.add()
    await yard.run(600, step=30, soc=24, current=-200)
    await battery.set_options(notify_targets=[site.phone.entity_id])
    await yard.run(3000, step=60, soc="unavailable")
    told = site.told
    (lost,) = (text for text in told if "A sensor has no value" in text)
    assert lost.startswith("Caravan is not fully watched. ")
    assert "No longer watched: Low expected. " in lost
    assert told[-1].startswith("Caravan is nearly empty, at an estimated ")


async def test_a_measured_charge_is_no_estimate(site, yard):
    battery = await yard.add()
    await battery.set_options(notify_targets=[site.phone.entity_id])
    await yard.run(600, step=30, soc=9)
    assert site.told[-1].startswith("Caravan is nearly empty, at 9 % (limit 10 %, ")
