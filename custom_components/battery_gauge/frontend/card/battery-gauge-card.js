// The entry module: lists the dashboard, and loads the cards.
/** @import { Hass } from "./types" */

const registries = /** @type {{ customStrategies?: object[] }} */ (window);

// Before the first await, since the Add dashboard dialog reads the list at once.
const strategy = { type: "battery-gauge", strategyType: "dashboard", name: "Battery Gauge" };
registries.customStrategies ??= [];
registries.customStrategies.push(strategy);

// As an extra module this can run before Home Assistant has put its own element
// registry in place, and an element defined that early would be lost.
const root = /** @type {{ hass?: Hass } | null} */ (document.querySelector("home-assistant"));
if (root) await customElements.whenDefined("home-assistant");

const dashboard = import("./dashboard/index.js");
const [{ BatteryGaugeCard }, { defineCard }, { loadTexts, say }] = await Promise.all([
  import("./card.js"),
  import("./base.js"),
  import("./texts.js"),
]);
defineCard("card", BatteryGaugeCard, () => "Battery Gauge");
Object.defineProperty(strategy, "description", { get: () => say("about_dashboard") });
if (root?.hass) loadTexts(root.hass);
await dashboard;
await import("./years/index.js");

export {};
