/** @import { Hass } from "./types" */
const lists = /** @type {{ customCards?: object[], customStrategies?: object[] }} */ (window);

// Before the first await, since the Add dashboard dialog reads the list at once.
const strategy = { type: "battery-gauge", strategyType: "dashboard", name: "Battery Gauge" };
(lists.customStrategies ??= []).push(strategy);

// As an extra module this can run before Home Assistant has put its own element
// registry in place, and an element defined that early would be lost.
const root = /** @type {{ hass?: Hass } | null} */ (document.querySelector("home-assistant"));
if (root) await customElements.whenDefined("home-assistant");
const dashboard = import("./dashboard/index.js");
const [{ BatteryGaugeCard }, { define }, { loadTexts, say }] = await Promise.all([
  import("./card.js"),
  import("./base.js"),
  import("./texts.js"),
]);
define("card", BatteryGaugeCard, () => "Battery Gauge");
Object.defineProperty(strategy, "description", { get: () => say("about_dashboard") });
if (root?.hass) loadTexts(root.hass);
await dashboard;

export {};
