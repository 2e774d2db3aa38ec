// The parts of Home Assistant's frontend that the card uses.
export interface State {
  entity_id: string;
  state: string;
  last_changed: string;
  attributes: {
    unit_of_measurement?: string;
    level?: number;
    guess?: boolean;
    sleeps?: boolean;
    text?: string;
    members?: string[];
    recent_starts?: { time: string; voltage: number | null; seconds: number }[];
  };
}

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
      model: string | null;
      parent_device_id?: string | null;
      identifiers: [string, string][];
    }
  >;
  language: string;
  locale: { language: string; time_format: string; time_zone: string };
  config: { time_zone: string };
  localize(key: string): string;
  formatEntityState(state: State, value?: string): string;
  callService(...call: unknown[]): Promise<{ response: { csv: string } }>;
  callWS<T>(message: object): Promise<T>;
}

export interface Config {
  device_id?: string;
  name?: string;
}

export type Child = Node | string | false | null | undefined;
export type Point = { time: number; value: number };

export interface Forecast {
  reason: string | null;
  lowest_charge?: number;
  lowest_charge_at?: string;
  low_at?: string | null;
  low_expected?: boolean;
  close?: boolean;
  forecast: { time: string; state_of_charge: number; low: number; high: number }[];
}

/** The answer to `battery_gauge/card`. Times are in milliseconds. */
export interface Details {
  outlook: Forecast | null;
  silences: [number, number][];
  heard: number | null;
  sleeps: boolean;
  members: string[];
  results?: Result[];
}

export interface Result {
  label: string | null;
  cell: number;
  test: string;
  outcome: string;
  capacity: number | null;
  impedance: number | null;
  partial: boolean;
  curve: number[];
}

export interface History extends Details {
  runs: Point[][];
  today: Record<string, number | undefined>;
}
