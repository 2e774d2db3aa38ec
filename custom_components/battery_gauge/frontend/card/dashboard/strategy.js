// The dashboard that builds itself. Home Assistant asks again when a registry changes.
/** @import { Cells, Hass } from "../types" */
/** @import { Device } from "../device.js" */
import { ENERGY_KEYS } from "../day.js";
import { DOMAIN } from "../device.js";
import { loadTexts, say } from "../texts.js";
import { wholeDevices } from "./shared.js";

/** The colour of each of `ENERGY_KEYS`. */
const ENERGY_COLOURS = ["green", "blue", "orange"];
/** The entities that change so slowly that their graphs show a year. */
const SLOW_KEYS = ["start_voltage", "efficiency", "internal_resistance", "start_trend"];

/**
 * How far an axis reaches at least on each side of the present value, as a fraction of
 * it. Judgements: about the change that would matter, so that noise looks flat.
 * @type {Record<string, number>}
 */
const AXIS_REACH = {
  cell: 0.03,
  voltage: 0.05,
  start_voltage: 0.1,
  efficiency: 0.1,
  internal_resistance: 0.5,
};
/** The same for `start_trend`, which is a change in % around zero. A judgement. */
const TREND_REACH_PERCENT = 25;
/** The axis of a bank's currents, in A. It includes zero, so that close ones look close. */
const CURRENT_AXIS = { min_y_axis: -1, max_y_axis: 1, fit_y_data: true };

const TWO_DAYS = { days_to_show: 2, period: "5minute" };
const WEEK = { days_to_show: 7, period: "hour" };
const YEAR = { days_to_show: 365, period: "day" };
const DAILY_BARS = { chart_type: "bar", stat_types: ["change"], period: "day", days_to_show: 14 };

/** @type {(cards: object[], columns?: number) => object} */
const gridSection = (cards, columns = 1) => ({ type: "grid", column_span: columns, cards });

/** @type {(name: string, device: Device) => object} */
const ownCard = (name, { id }) => ({
  type: `custom:battery-gauge-${name}`,
  device_id: id,
  grid_options: { columns: "full" },
});

/** @param {Device} device */
const pathOf = ({ id }) => `battery-${id}`;

/**
 * Return a section with one of Home Assistant's graphs, or undefined without entities.
 * @type {(heading: string, entities: unknown[], options: object) => object | undefined}
 */
function graphSection(heading, entities, options) {
  if (!entities.length) return undefined;
  const graph = {
    type: "statistics-graph",
    entities,
    chart_type: "line",
    stat_types: ["mean"],
    hide_legend: entities.length === 1,
    ...options,
  };
  return gridSection([{ type: "heading", heading }, graph]);
}

/**
 * Return the options for an axis that is wide enough, and grows if the data needs it.
 * @type {(key: string, state: string | undefined) => object}
 */
function axisOptions(key, state) {
  if (key === "start_trend") {
    return { min_y_axis: -TREND_REACH_PERCENT, max_y_axis: TREND_REACH_PERCENT, fit_y_data: true };
  }
  const value = parseFloat(state ?? "");
  if (!value) return { min_y_axis: 0, fit_y_data: true };
  const reach = Math.abs(value) * (AXIS_REACH[key] ?? 0);
  const step = 10 ** Math.floor(Math.log10(reach));
  const least = Number((Math.floor((value - reach) / step) * step).toPrecision(6));
  const most = Number((Math.ceil((value + reach) / step) * step).toPrecision(6));
  return { min_y_axis: least, max_y_axis: key === "efficiency" ? 100 : most, fit_y_data: true };
}

/**
 * Return the graph of one entity, which is hidden while that is unknown.
 * @type {(device: Device, key: string, options: object) => object | undefined}
 */
function trendSection(device, key, options) {
  const entity = device.ids[key];
  if (!entity) return undefined;
  const title = say(`trend_${key}`) || device.label(key);
  const visibility = [{ condition: "state", entity, state_not: "unknown" }];
  const axis = axisOptions(key, device.known(key));
  return { ...graphSection(title, [entity], { ...options, ...axis }), visibility };
}

/** @param {Device} device */
async function cellEntities({ hass, id, ids }) {
  if (!ids.cell_spread) return [];
  /** @type {Promise<Cells>} */
  const request = hass.callWS({ type: `${DOMAIN}/cells`, device_id: id });
  const answer = await request.catch(() => undefined);
  if (!answer) return [];
  return answer.sensors
    .map((entity, index) => ({ entity, name: say("cell", { cell: answer.cells[index]?.name ?? "" }) }))
    .filter(({ entity }) => hass.states[entity]);
}

/** @param {Device} device */
async function graphSections(device) {
  const energies = ENERGY_KEYS.map((key, index) => ({
    entity: device.ids[key],
    name: say(`column_${key}`),
    color: ENERGY_COLOURS[index],
  }));
  const currents = device.members.map(({ ids, name }) => ({ entity: ids.current, name }));
  const cells = await cellEntities(device);
  const cellAxis = axisOptions("cell", device.hass.states[cells[0]?.entity ?? ""]?.state);
  const sections = [
    graphSection(say("graph_energy"), energies.filter(({ entity }) => entity), DAILY_BARS),
    graphSection(say("graph_cells"), cells, { ...TWO_DAYS, ...cellAxis }),
    graphSection(say("graph_currents"), currents.filter(({ entity }) => entity), { ...TWO_DAYS, ...CURRENT_AXIS }),
    trendSection(device, "voltage", WEEK),
    ...SLOW_KEYS.map((key) => trendSection(device, key, YEAR)),
  ];
  return sections.filter(Boolean);
}

/** @param {Device} device */
async function batteryView(device) {
  const sections = [gridSection([ownCard("card", device)])];
  // A sleeping device measures nothing while it is parked.
  if (!device.sleeps) {
    sections.push(gridSection([ownCard("history", device)], 2));
    sections.push(gridSection([ownCard("days", device)], 2));
    if (device.ids.energy_discharged) sections.push(gridSection([ownCard("life", device)]));
  }
  const smallCards = [];
  if (device.ids.base_load) smallCards.push(ownCard("usage", device));
  if (device.ids.cell_spread || device.members.length) smallCards.push(ownCard("balance", device));
  const hasFlow = device.ids.power ?? device.ids.current;
  if (!device.sleeps && device.ids.state_of_charge && hasFlow) smallCards.push(ownCard("sizing", device));
  if (smallCards.length) sections.push(gridSection(smallCards));
  return {
    type: "sections",
    title: device.name,
    path: pathOf(device),
    subview: true,
    max_columns: 3,
    dense_section_placement: true,
    sections: [...sections, ...(await graphSections(device))],
  };
}

/** @param {Device} device */
const testerView = (device) => ({
  type: "sections",
  title: device.name,
  path: `tester-${device.id}`,
  sections: [gridSection([ownCard("card", device)])],
});

/** The dashboard strategy: an overview, and a view for each tester and battery. */
export class Strategy extends HTMLElement {
  static noEditor = true;
  static registryDependencies = ["entities", "devices"];

  /**
   * Return the title and icon that the Add dashboard dialog suggests.
   * @param {Hass} hass
   */
  static async getCreateSuggestions(hass) {
    await loadTexts(hass);
    return { title: say("members"), icon: "mdi:car-battery" };
  }

  /**
   * Return the dashboard's configuration.
   * @type {(config: object, hass: Hass) => Promise<object>}
   */
  static async generate(_config, hass) {
    await loadTexts(hass);
    const { batteries, testers } = wholeDevices(hass);
    const pages = Object.fromEntries(batteries.map((battery) => [battery.id, pathOf(battery)]));
    const card = { type: "custom:battery-gauge-overview", pages };
    const overview = { type: "panel", title: say("members"), path: "overview", cards: [card] };
    const batteryViews = await Promise.all(batteries.map(batteryView));
    return { views: [overview, ...testers.map(testerView), ...batteryViews] };
  }
}
