// The parts of Home Assistant's frontend that the card uses, and our commands' answers.

/** An entity's state object. */
export interface State {
  entity_id: string;
  state: string;
  last_changed: string;
  attributes: {
    unit_of_measurement?: string;
    level?: number;
    usual_level?: number;
    chemistry?: string;
    guess?: boolean;
    measured_at?: string;
    incomplete_at?: string;
    uncertainty?: number;
    basis?: string;
    sleeps?: boolean;
    text?: string;
    members?: string[];
    reason?: string | null;
    causes?: string[];
    next_start?: string | null;
    shed_loads?: string[];
    sensors?: Record<string, string>;
    recent_starts?: { time: string; voltage: number | null; seconds: number }[];
  };
}

/** The object that Home Assistant gives to every card. */
export interface Hass {
  states: Record<string, State>;
  entities: Record<
    string,
    { device_id?: string; platform?: string; translation_key?: string; name?: string }
  >;
  devices: Record<
    string,
    {
      id: string;
      name: string | null;
      name_by_user: string | null;
      manufacturer: string | null;
      model: string | null;
      via_device_id: string | null;
      parent_device_id?: string | null;
      identifiers: [string, string][];
    }
  >;
  language: string;
  locale: { language: string; time_format: string; time_zone: string };
  config: { time_zone: string; unit_system: { temperature: string } };
  localize(key: string): string;
  formatEntityState(state: State, value?: string): string;
  formatEntityAttributeValue(state: State, attribute: string): string;
  callService(...call: unknown[]): Promise<{ response: { csv: string } }>;
  callWS<T>(message: object): Promise<T>;
}

/** A card's configuration. */
export interface Config {
  device_id?: string;
  name?: string;
  /** The overview's: the path of each battery's page, by device ID. */
  pages?: Record<string, string>;
}

/** What an element may contain. Falsy values are left out. */
export type Child = Node | string | false | null | undefined;

/** A value at a time in milliseconds. */
export type Point = { time: number; value: number };

/** Whether a device is heard. One that is asleep is expected not to be. */
export type Presence = "live" | "asleep" | "silent" | "unavailable";

/** The values of `VerdictKind` in `battery/verdict.py`, which explains them. */
export type VerdictKind =
  | "outage"
  | "unknown"
  | "standby"
  | "learning"
  | "low_recovering"
  | "low_falling"
  | "low_steady"
  | "low_expected"
  | "in_storage"
  | "at_reserve"
  | "under_reserve"
  | "reaches_reserve"
  | "close"
  | "lasts"
  | "lasts_without_falling";

/** The `Verdict` of `battery/verdict.py`, with its times in milliseconds. */
export interface Verdict {
  kind: VerdictKind;
  charging: boolean;
  backup_minutes: number | null;
  at_present_load: boolean;
  usual_backup_minutes: number | null;
  lowest_soc: number | null;
  lowest_at: number | null;
  low_at: number | null;
  full_at: number | null;
  reserve: number | null;
  rests_at_reserve: boolean;
}

/** The verdict, and the expected state of charge (%) with its range after each hour. */
export interface Forecast {
  verdict: Verdict;
  low_level: number | null;
  hours: { time: string; state_of_charge: number; low: number; high: number }[];
}

/** The answer to `battery_gauge/card`; `status` lacks the optional parts. Times are in milliseconds. */
export interface Details {
  forecast: Forecast | null;
  heard: number | null;
  sleeps: boolean;
  members: string[];
  /** By warning: when its snooze ends, in seconds, or null if it is acknowledged. */
  acknowledged: Record<string, number | null>;
  /** Whether its silence was notified, and so can be acknowledged. */
  silence_notified: boolean;
  runs?: Point[][];
  today?: Record<string, number | undefined>;
  today_start?: string;
  consumption_falls_short?: boolean;
  recorded?: string[];
  results?: Result[];
}

/** The result of a cell's test, in mAh, mΩ and V. */
export interface Result {
  label: string | null;
  cell: number;
  test: string;
  chemistry: string;
  outcome: string;
  reason: string | null;
  capacity: number | null;
  impedance: number | null;
  partial: boolean;
  curve: number[];
}

/** How a day differed from the usual, in kWh and W. */
export interface Unusual {
  kind: "drew_more" | "charged_less";
  energy: number;
  power: number | null;
  start: string | null;
  end: string | null;
}

/** A row of `battery_gauge/days`, and of `get_report`. */
export interface Day {
  date: string;
  energy_charged: number | null;
  energy_discharged: number | null;
  solar_energy: number | null;
  lowest_charge: number | null;
  lowest_charge_at: string | null;
  highest_charge: number | null;
  got_full: boolean | null;
  warnings: string[];
  hours_measured: number;
  from_device: boolean;
  unusual: Unusual | null;
}

/** What a chart says of an unusual day. */
export type UnusualDay = Pick<Day, "date" | "unusual">;

/** A period, in milliseconds. */
export type Stretch = [start: number, end: number];

/** A period in milliseconds, with its statistics. */
export type Row = [start: number, end: number, mean: number, least: number, most: number];

/** The answer to `battery_gauge/chart`. */
export interface Chart {
  last: string;
  today: string;
  start: number;
  end: number;
  midnights: number[];
  charge: Row[][];
  power: Row[][];
  gaps: Stretch[];
  imported: Stretch[];
  generator: Stretch[];
  warnings: [time: number, key: string][];
  unusual: UnusualDay[];
}

/** The answer to `battery_gauge/usage`, in W, kWh and %. */
export interface Usage {
  base_load: {
    power: number;
    energy_per_day: number;
    charge_per_day: number | null;
    power_before: number | null;
    risen: boolean | null;
  } | null;
  last_full: string | null;
  used_since_full: number | null;
}

/** One month's capacity in kWh, and its efficiency in %. */
export interface LifeMonth {
  month: string;
  measured_capacity: number;
  measured_capacity_uncertainty: number | null;
  efficiency: number | null;
}

/** The answer to `battery_gauge/life`. */
export interface Life {
  today: string;
  capacity_trend: LifeMonth[];
  limits: Record<"full" | "empty" | "hot" | "cold" | "worn", number>;
  lifetime: Record<`hours_${"measured" | "full" | "empty" | "hot" | "cold"}`, number | null> & {
    since: string | null;
    energy_discharged: number | null;
    cycles: number | null;
    capacity_change: number | null;
    capacity_change_uncertainty: number | null;
    capacity_jumped: boolean;
    trend_since: string | null;
    wear_out: string;
    wear_out_earliest: string | null;
    wear_out_latest: string | null;
    label_energy: number | null;
    label_capacity: number | null;
    complete: boolean;
  };
}

/** The answer to `battery_gauge/cells`. */
export interface Cells {
  cells: { name: string; volts: number | null }[];
  sensors: string[];
}
