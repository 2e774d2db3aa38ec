// A page to print, or to save and send with a warranty claim.
/** @import { Life, LifeMonth } from "../types" */
/** @import { Device } from "../device.js" */
import { element } from "../dom.js";
import { say } from "../texts.js";
import { figures, findings, formatDay, formatMonth, TREND_STYLES, trendChart } from "./life-figures.js";
import { formatEnergy } from "../dashboard/shared.js";

const METHOD_TEXTS = ["life_method_source", "life_method_capacity", "life_method_energy", "life_method_limits"];

const STYLES = `
body { --line: #000; --muted: #555; max-width: 44em; margin: 2em auto; padding: 0 1em; font: 11pt/1.4 sans-serif; color: #000; background: #fff; }
h1 { font-size: 1.6em; overflow-wrap: anywhere; }
h2 { font-size: 1.15em; margin-top: 1.6em; break-after: avoid; }
table { width: 100%; border-collapse: collapse; margin: 1em 0; }
th, td { padding: 2px 6px; border-bottom: 1px solid #ccc; text-align: end; }
th:first-child { text-align: start; }
tbody th { font-weight: normal; }
tr, .trend { break-inside: avoid; }
`;

/** @type {(name: string, ...values: string[]) => Element} */
const tableRow = (name, ...values) =>
  element("tr", {}, element("th", { scope: "row" }, name), ...values.map((value) => element("td", {}, value)));

/** @param {string} text */
const paragraph = (text) => element("p", {}, text);

/** @type {(device: Device, life: Life) => Element} */
function summaryTable(device, life) {
  const { since, hours_measured: hours, label_capacity: labelAh, label_energy: labelKwh } = life.lifetime;
  const labelAsEnergy = labelKwh === null ? "" : formatEnergy(device, labelKwh);
  const label = labelAh === null ? labelAsEnergy : device.formatNumber(labelAh, 0, "Ah");
  const rows = [
    label && tableRow(say("life_label"), label),
    since !== null && tableRow(say("life_recorded_since"), formatDay(device, since)),
    hours !== null && tableRow(say("life_recorded"), device.formatNumber(hours, 0, "h")),
    ...figures(device, life).map(([name, value]) => tableRow(name, value)),
  ];
  return element("table", {}, element("tbody", {}, ...rows));
}

/** @type {(device: Device, months: LifeMonth[]) => Element} */
function monthsTable(device, months) {
  const titles = [say("life_month"), say("life_capacity"), "±", say("life_efficiency")];
  /** @type {(value: number | null, decimals: number, unit: string) => string} */
  const cell = (value, decimals, unit) => (value === null ? "–" : device.formatNumber(value, decimals, unit));
  const rows = months.map((row) =>
    tableRow(
      formatMonth(device, row.month),
      cell(row.measured_capacity, 2, "kWh"),
      cell(row.measured_capacity_uncertainty, 2, "kWh"),
      cell(row.efficiency, 0, "%"),
    ),
  );
  const head = element("tr", {}, ...titles.map((title) => element("th", { scope: "col" }, title)));
  return element("table", {}, element("thead", {}, head), element("tbody", {}, ...rows));
}

/**
 * Open the page in a window of its own, and offer to print it.
 * @type {(device: Device, life: Life) => void}
 */
export function printLife(device, life) {
  const page = window.open("", "_blank");
  if (!page) return;
  const title = say("life_report", { name: device.name });
  const months = life.capacity_trend;
  const content = element(
    "main",
    {},
    element("h1", {}, title),
    paragraph(say("life_made", { date: formatDay(device, life.today) })),
    summaryTable(device, life),
    ...findings(device, life).map(paragraph),
    trendChart(device, life),
    element("h2", {}, say("life_method")),
    ...METHOD_TEXTS.map((key) => paragraph(say(key))),
    months.length > 0 && element("h2", {}, say("life_chart")),
    months.length > 0 && monthsTable(device, months),
  );
  page.document.title = title;
  page.document.documentElement.lang = device.hass.language;
  page.document.head.append(element("style", {}, STYLES, TREND_STYLES));
  page.document.body.append(content);
  page.print();
}
