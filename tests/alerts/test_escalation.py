"""An alarm wakes the owner only once it is far beyond its limit."""


async def test_an_acknowledged_warning_that_turns_critical_wakes(site, yard, add_app):
    battery = await yard.add()
    phone = await add_app()
    await site.automate("warnings", notify_targets=[phone.entity_id])
    await yard.run(90, voltage=15.1)
    (warning,) = await phone.pushes()
    assert "15.1" in warning["message"]
    assert warning["data"].get("channel") != "alarm_stream"

    await phone.press(warning, "Acknowledge")
    await battery.restart()
    await battery.started()
    await yard.run(90, voltage=15.1)
    assert await phone.told() == []

    await yard.run(90, voltage=16.5)
    (critical,) = await phone.pushes()
    assert "16.5" in critical["message"]
    assert critical["data"]["channel"] == "alarm_stream"
