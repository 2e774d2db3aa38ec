// As an extra module this can run before Home Assistant has put its own element
// registry in place, and an element defined that early would be lost.
if (document.querySelector("home-assistant")) {
  await customElements.whenDefined("home-assistant");
}
const { BatteryGaugeCard } = await import("./card.js");
const { mainDeviceOf } = await import("./device.js");
const { loadTexts, say } = await import("./texts.js");

const TYPE = "battery-gauge-card";

if (!customElements.get(TYPE)) {
  customElements.define(TYPE, BatteryGaugeCard);
  const registry = /** @type {{ customCards?: object[] }} */ (window);
  (registry.customCards ??= []).push({
    type: TYPE,
    name: "Battery Gauge",
    preview: true,
    get description() {
      return say("description");
    },
    /** @type {(hass: import("./types").Hass, entityId: string) => object | null} */
    getEntitySuggestion(hass, entityId) {
      loadTexts(hass);
      const id = mainDeviceOf(hass, entityId);
      return id ? { config: { type: `custom:${TYPE}`, device_id: id } } : null;
    },
  });
}

export {};
