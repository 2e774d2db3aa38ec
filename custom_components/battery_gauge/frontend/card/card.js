/** @import { Device } from "./device.js" */
import { BaseCard, statisticsDependencies } from "./base.js";
import { energyToday, socChart } from "./day.js";
import { div, element } from "./dom.js";
import { bankMembers, chargerTiles, engineStarts, readingTiles } from "./extras.js";
import { forecastDependencies } from "./forecast.js";
import { header } from "./header.js";
import { socSection } from "./soc.js";
import { responseButtons, warningRows } from "./warnings.js";

/** The card of one device. A section that does not apply to it stays empty. */
export class BatteryGaugeCard extends BaseCard {
  /** @type {import("./tester/bench.js").Bench | undefined} */
  #bench;
  /** @type {typeof import("./switching/rows.js") | undefined} */
  #switching;

  /** Load the part for a generator and shed loads, which most batteries do not have. */
  async #loadSwitching() {
    this.#switching = await import("./switching/rows.js");
    this.draw();
  }

  /** Load the cell tester's part, which no other card needs. */
  async #loadBench() {
    const { Bench } = await import("./tester/bench.js");
    this.#bench ??= new Bench(this);
    this.draw();
  }

  /**
   * Handle a press of a button, which may be a tester's.
   * @param {DOMStringMap} data
   */
  async press(data) {
    await this.#bench?.press(data);
    await super.press(data);
  }

  /**
   * Return the card's sections.
   * @param {Device} device
   */
  body(device) {
    const { cells } = device;
    device.details = this.ask("card", device, [
      statisticsDependencies(device),
      forecastDependencies(device),
      device.ids.energy_charged,
      cells.map((cell) => cell.state("cell_result")?.state),
    ]);
    const isTester = cells.length > 0;
    if (isTester && !this.#bench) this.#loadBench();
    const testerSections = isTester && this.#bench ? this.#bench.sections(device) : [];
    const isSwitched = device.ids.generator_status || device.state("low")?.attributes.shed_loads?.length;
    if (isSwitched && !this.#switching) this.#loadSwitching();
    this.watch([device, ...cells, ...device.members]);
    return div(
      `body.${device.presence}`,
      header(device, this.config.name),
      warningRows(device),
      responseButtons(device),
      socSection(device),
      this.#switching?.switchingRows(device) ?? element("section"),
      readingTiles(device),
      chargerTiles(device),
      socChart(device),
      energyToday(device),
      engineStarts(device),
      bankMembers(device),
      ...testerSections,
    );
  }
}
