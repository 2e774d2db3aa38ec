// "Panels or battery?": the low days, and those with more of either.
/** @import { Device } from "../device.js" */
import { BaseCard, periodNumber } from "../base.js";
import { div, element, span } from "../dom.js";
import { say } from "../texts.js";
import { PAGE_STYLES } from "../dashboard/shared.js";

/**
 * A response of `get_sizing`.
 * @typedef {{ reason: string | null, days: number }
 *   & Record<`${Limit}_days${"" | "_with"}`, number | null>
 *   & Record<`${Limit}_days_with_range`, number[] | null>} Sizing
 */
/** @typedef {"low" | "reserve"} Limit */

/** The percentages more that can be chosen. */
const EXTRAS = [25, 50, 100];
/** How often it asks again. A judgement: the answer changes once a day. */
const REFRESH_MINUTES = 60;

const STYLES = `
.extras { display: flex; gap: 4px; }
.extras button { padding: 8px 10px; border-radius: 10px; }
.extras [aria-pressed=true] { background: color-mix(in srgb, var(--primary-color) 24%, transparent); }
`;

/** @type {(key: string, extra: string, sizing: Sizing, limit: Limit) => Element | undefined} */
function upgradeLine(key, extra, sizing, limit) {
  const count = sizing[`${limit}_days_with`];
  if (sizing.reason || count === null) return undefined;
  const [fewest, most] = sizing[`${limit}_days_with_range`] ?? [];
  const range = fewest !== most && say("sizing_range", { fewest: `${fewest}`, most: `${most}` });
  return div("", say(key, { extra, count: `${count}` }), " ", span("label", range));
}

/** @type {(answers: Record<"battery" | "solar" | "both", Sizing>, extra: string) => (Element | undefined)[]} */
function sentences({ battery, solar, both }, extra) {
  if (battery.reason === "no_history") return [div("label", say("sizing_no_history"))];
  // A few lows in power cuts must not hide the many days at the reserve.
  const limit = (battery.reserve_days ?? 0) > (battery.low_days ?? 0) ? "reserve" : "low";
  const figures = { days: `${battery.days}`, count: `${battery[`${limit}_days`]}` };
  if (!battery[`${limit}_days`]) return [div("", say("sizing_never_low", figures))];
  return [
    div("", limit === "low" ? say("sizing_low", figures) : say("sizing_reserve", figures)),
    upgradeLine("sizing_battery", extra, battery, limit),
    upgradeLine("sizing_solar", extra, solar, limit),
    upgradeLine("sizing_both", extra, both, limit),
    solar.reason ? div("label", solar.reason === "no_flow" ? say("sizing_no_flow") : say("sizing_no_solar")) : undefined,
  ];
}

/** The card that says what more battery or more solar would have changed. */
export class SizingCard extends BaseCard {
  #extra = 50;

  constructor() {
    super(PAGE_STYLES + STYLES);
  }

  /** @param {DOMStringMap} data */
  async press({ extra }) {
    this.#extra = Number(extra);
    this.draw();
  }

  /** @param {Device} device */
  body(device) {
    /** @type {(Parameters<typeof sentences>[0] & { extra: number }) | undefined} */
    const answers = this.ask("sizing", device, [periodNumber(REFRESH_MINUTES)], { extra: this.#extra });
    const buttons = EXTRAS.map((extra) => {
      const attributes = { "data-do": "show", "data-extra": `${extra}`, "aria-pressed": `${extra === this.#extra}` };
      return element("button", attributes, `+${device.formatPercent(extra)}`);
    });
    return div(
      "body",
      element("header", {}, element("h2", {}, this.config.name || say("title_sizing")), div("extras", ...buttons)),
      // The answer's own percentage, since it may be that of the last choice.
      ...(answers ? sentences(answers, device.formatPercent(answers.extra)) : []),
    );
  }
}
