// A battery's whole life: its capacity over the years, and what it has delivered.
/** @import { Life } from "../types" */
import { BaseCard, periodNumber } from "../base.js";
import { Device } from "../device.js";
import { div, element, icon, span } from "../dom.js";
import { say } from "../texts.js";
import { figures, findings, formatDay, TREND_STYLES, trendChart } from "./life-figures.js";
import { printLife } from "./life-print.js";
import { PAGE_STYLES } from "../dashboard/shared.js";

/** The figures come from hourly statistics, so asking more often would show nothing new. */
const REFRESH_MINUTES = 60;

const STYLES = `
ha-card { --line: var(--primary-color); }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(120px, 1fr)); gap: 8px; }
.figure { padding: 8px 12px; border-radius: 10px; background: var(--wash); }
.chip { --tone: var(--primary-color); justify-self: start; min-height: 36px; }
`;

/** The card of a battery's whole life. */
export class LifeCard extends BaseCard {
  /** @type {Life | undefined} */
  #life;
  /** How many answers have said that months were still being read. */
  #incompleteAnswers = 0;

  constructor() {
    super(PAGE_STYLES + TREND_STYLES + STYLES);
  }

  /** Open the page to print. */
  async press() {
    if (this.#life) printLife(new Device(this.hass, this.config.device_id), this.#life);
  }

  /** @param {Device} device */
  #ask(device) {
    const dependencies = [periodNumber(REFRESH_MINUTES), device.known("battery_replaced"), this.#incompleteAnswers];
    /** @type {Life | undefined} */
    const life = this.ask("life", device, dependencies);
    if (life !== this.#life && life?.lifetime.complete === false) this.#incompleteAnswers += 1;
    this.#life = life;
    return life;
  }

  /**
   * Return the chart, what it means, and the totals.
   * @param {Device} device
   */
  body(device) {
    this.watch([device], ["battery_replaced"]);
    const life = this.#ask(device);
    const title = element("h2", {}, this.config.name || say("title_life"));
    if (!life) return div("body", title, div("hint", "…"));
    const { since, complete } = life.lifetime;
    const tiles = figures(device, life).map(([name, value]) => div("figure", span("label", name), span("value", value)));
    return div(
      "body",
      element("header", {}, title, since && span("label", say("life_since", { date: formatDay(device, since) }))),
      trendChart(device, life),
      ...findings(device, life).map((sentence) => div("note", sentence)),
      div("figures", ...tiles),
      complete && element("button.chip", { "data-do": "print" }, icon("printer"), say("life_print")),
    );
  }
}
