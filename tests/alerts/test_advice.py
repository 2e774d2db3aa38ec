"""The advice of one warning never goes against that of another."""


async def test_a_low_battery_is_not_to_be_charged_in_frost(site, yard):
    await yard.add()
    await site.automate("warnings", device="")
    await yard.frost()
    await yard.run(60, soc=15)
    (low,) = (text for text in site.told if " is low" in text)
    assert low.endswith("Do not charge until the other alarm has ended.")
