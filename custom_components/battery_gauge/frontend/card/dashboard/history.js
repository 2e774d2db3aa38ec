// The card around the chart: its period, its pointer and its unusual days.
/** @import { Chart } from "../types" */
/** @import { Device } from "../device.js" */
import { BaseCard, recorded } from "../base.js";
import { div, element, icon, span } from "../dom.js";
import { say } from "../texts.js";
import { CHART_STYLES, Plot } from "./chart.js";
import { addDays, formatDate, PAGE_STYLES, SHOW_DAY, unusualSentence } from "./shared.js";

const PERIODS = { day: 1, week: 7, month: 30, year: 365 };
const SHOWN_SENTENCES = 3;

const STYLES = `
.periods { display: flex; padding: 2px; border-radius: 20px; background: var(--wash); }
.periods button { padding: 8px 14px; border-radius: 18px; text-align: center; }
.periods [aria-pressed=true] { background: color-mix(in srgb, var(--primary-color) 24%, transparent); font-weight: 500; }
.paging { display: flex; align-items: center; justify-content: space-between; gap: 4px; font-weight: 500; }
.paging button { padding: 8px; border-radius: 50%; }
.paging ha-icon { --mdc-icon-size: 24px; color: inherit; }
.oddities { display: grid; gap: 6px; }
.oddities:empty { display: none; }
.odd > span { flex: 1; }
:host { scroll-margin: 72px; }
@container (max-width: 620px) { .paging, .periods { flex: 1 0 100%; box-sizing: border-box; } .periods button { flex: 1; padding-inline: 0; } }
`;

export class HistoryCard extends BaseCard {
  #days = PERIODS.week;
  /** @type {string | undefined} The last day shown, unless that is today. */ #last;
  /** @type {number | undefined} */ #pointed;
  /** @type {Plot | undefined} */ #plot;

  constructor() {
    super(PAGE_STYLES + CHART_STYLES + STYLES);
    const card = /** @type {HTMLElement} */ (this.card);
    card.addEventListener("pointerdown", (event) => this.#point(event));
    card.addEventListener("pointermove", (event) => this.#point(event));
    card.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && this.#point(event));
    card.addEventListener("keydown", (event) => this.#step(event));
  }

  #showDay = (/** @type {Event} */ event) => {
    const { device, date } = /** @type {CustomEvent} */ (event).detail;
    if (device !== this.config.device_id) return;
    this.#show(PERIODS.day, date);
    this.scrollIntoView({ block: "nearest", behavior: "smooth" });
  };

  connectedCallback() {
    super.connectedCallback();
    window.addEventListener(SHOW_DAY, this.#showDay);
  }

  disconnectedCallback() {
    super.disconnectedCallback();
    window.removeEventListener(SHOW_DAY, this.#showDay);
  }

  /** @type {(days: number, last?: string) => void} */
  #show(days, last) {
    this.#days = days;
    this.#last = last && last < (this.#plot?.chart.today ?? "~") ? last : undefined;
    this.#pointed = undefined;
    this.draw();
  }

  /** @param {DOMStringMap} data */
  async press({ days, last }) {
    this.#show(Number(days), last);
  }

  /** @param {PointerEvent} event */
  #point({ clientX, clientY }) {
    const box = this.card.querySelector(".plot")?.getBoundingClientRect();
    if (!box || !this.#plot) return;
    const { start, end } = this.#plot.chart;
    const share = (clientX - box.left) / box.width;
    const inside = share >= 0 && share < 1 && clientY >= box.top && clientY <= box.bottom;
    const pointed = inside ? start + share * (end - start) : undefined;
    if (pointed === this.#pointed) return;
    this.#pointed = pointed;
    this.draw();
  }

  /** @param {KeyboardEvent} event */
  #step(event) {
    if (!(event.target instanceof Element && event.target.matches(".plot"))) return;
    const [stops, at] = [this.#plot?.stops ?? [], this.#pointed];
    /** @type {Record<string, number | undefined>} */
    const targets = {
      ArrowLeft: stops.findLast((time) => time < (at ?? Infinity)) ?? at,
      ArrowRight: stops.find((time) => time > (at ?? 0)) ?? at,
      Home: stops[0],
      End: stops.at(-1),
      Escape: undefined,
    };
    if (!(event.key in targets)) return;
    event.preventDefault();
    this.#pointed = targets[event.key];
    this.draw();
  }

  /** @param {Plot} plot */
  #paging({ chart, days }) {
    /** @type {(name: string, sign: string, step: number) => Element} */
    const turn = (name, sign, step) => {
      const to = { "data-do": "show", "data-days": `${days}`, "data-last": addDays(chart.last, step) };
      const disabled = step > 0 && chart.last >= chart.today && "true";
      return element("button", { ...to, "aria-label": say(name), disabled }, icon(sign));
    };
    /** @type {Intl.DateTimeFormatOptions} */
    const short = { day: "numeric", month: "short", year: days > 31 ? "numeric" : undefined };
    const [least = "", most = ""] = [addDays(chart.last, 1 - days), chart.last].map((date) =>
      formatDate(this.hass, date, short),
    );
    const title = days === 1 ? formatDate(this.hass, chart.last) : say("range", { least, most });
    return div("paging", turn("earlier", "chevron-left", -days), span("", title), turn("later", "chevron-right", days));
  }

  /** @param {Plot} plot */
  #drawing(plot) {
    const { charge, power } = plot.chart;
    if (!charge.length && !power.length) return div("hint", say("nothing_recorded"));
    const time = this.#pointed;
    const left = 100 * plot.share(time ?? 0);
    const side = left > 50 ? `right:min(calc(${100 - left}% + 12px), 45%)` : `left:min(calc(${left}% + 12px), 45%)`;
    return element(
      "div.plot",
      { tabindex: "0", role: "group", "aria-label": say("chart_keys") },
      element("div.tip", { style: side, "aria-live": "polite" }, ...(time ? plot.valuesAt(time) : [])),
      ...plot.layers(),
      !!time && element("div.cursor", { style: `left:${left}%` }),
    );
  }

  /** @param {Plot} plot */
  #oddities({ chart, days, device }) {
    const worst = chart.unusual
      .toSorted((a, b) => (b.unusual?.energy ?? 0) - (a.unusual?.energy ?? 0))
      .slice(0, SHOWN_SENTENCES);
    const rows = chart.unusual.filter((day) => worst.includes(day)).map((day) => {
      const text = unusualSentence(device, day);
      if (days === 1) return div("odd", icon("magnify"), span("", text));
      const date = element("b", {}, `${formatDate(this.hass, day.date)}: `);
      const to = { "data-do": "show", "data-days": "1", "data-last": day.date };
      return element("button.odd", to, icon("magnify"), span("", date, text), icon("chevron-right"));
    });
    return div("oddities", ...rows);
  }

  /** @param {Device} device */
  body(device) {
    this.watch([device], ["low", "import_progress"]);
    const fields = { days: this.#days, last: this.#last };
    /** @type {Chart | undefined} */
    const chart = this.ask("chart", device, [recorded(device), device.warnings], fields);
    const plot = (this.#plot = chart && new Plot(device, chart));
    const periods = Object.entries(PERIODS).map(([name, days]) => {
      const to = { "data-do": "show", "data-days": `${days}`, "data-last": this.#last };
      return element("button", { ...to, "aria-pressed": `${days === this.#days}` }, say(`period_${name}`));
    });
    return div(
      "body",
      element(
        "header",
        {},
        element("h2", {}, this.config.name || say("title_history")),
        div("periods", ...periods),
        plot && this.#paging(plot),
      ),
      plot ? this.#oddities(plot) : div("hint", device.presence === "unavailable" ? say("unavailable") : "…"),
      plot && this.#drawing(plot),
      plot?.legend(),
      device.isGuess && span("label", say("only_a_guess")),
    );
  }
}
