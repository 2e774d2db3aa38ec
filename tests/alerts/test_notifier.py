"""A notifier needs only the alert manager, and no automation."""

from custom_components.battery_gauge.alerts.delivery import Recipients
from custom_components.battery_gauge.alerts.manager import get_alert_manager
from custom_components.battery_gauge.alerts.notifier import Notifier, NotifierOptions


async def test_a_notifier_delivers_without_an_automation(site, yard):
    await yard.add()
    manager = get_alert_manager(site.hass)
    recipients = Recipients(notify_targets=[site.phone.entity_id], sidebar=True)

    def send(notification):
        manager.deliver(notification, recipients, notification.topic)

    stop = Notifier(site.hass, NotifierOptions(), audience="test", send=send).start()
    await yard.frost()
    stop()
    assert ["is charging at" in text for text in site.told] == [True]
    assert len(site.shown) == 1
