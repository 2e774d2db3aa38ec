"""Further cases, each while it discharges. The states and answers are model-labelled.

Those up to `volvo` follow the entity descriptions in Home Assistant's source. Where
that does not give a sign, one was chosen. The rest are what owners build themselves.
"""

from .cases import case

UP, DOWN = "charge_positive", "discharge_positive"

FURTHER = [
    case(
        "goalzero", "goalzero", "Yeti 1400",
        "wattsIn=Power in|W|0, ampsIn=Current in|A|0|OFF, wattsOut=Power out|W|50,"
        "ampsOut=Current out|A|4|OFF, whOut=Energy out|Wh|5|OFF,"
        "whStored=Energy stored|Wh|800, volts=Voltage|V|12|OFF,"
        "socPercent=State of charge percent|%|60|battery, Temperature|°C|25|D,"
        "isCharging=Charging||off|binary_sensor. battery_charging",
        charge=["socPercent"], voltage=["volts"], temperature=["temperature"],
        charge_discharge_pair=["wattsIn", "wattsOut"],
    ),
    case(
        "homevolt", "homevolt", "EMS",
        "Available charging energy|Wh|5300, Available charging power|W|6000,"
        "Available discharge energy|Wh|8000, Available discharge power|W|6000,"
        "Energy exported|kWh|900, Energy imported|kWh|1000, L1 current|A|1.4,"
        "L1-L2 voltage|V|400, Power|W|1000|OFF, Schedule max discharge|W|6000|D,"
        "State of charge|%|60|battery, System temperature|°C|35|D",
        offer=None, charge=["state_of_charge"], signed_flows={"power": DOWN},
    ),
    case(
        "imeon", "imeon_inverter", "Imeon inverter",
        "Battery power|W|-1000, battery_soc=Battery state of charge|%|60|battery,"
        "Battery stored|W|0, Battery consumed|W|1000, Grid voltage L1|V|230,"
        "Input power total|W|0, Charging current limit|A|60, Meter power|W|5,"
        "Output power total|W|950, PV power 1|W|0, PV power total|W|0,"
        "Air temperature|°C|30, Component temperature|°C|40, Self-sufficiency|%|99,"
        "Building consumption|W|950, Today battery-stored energy|Wh|4000",
        charge=["battery_soc"], signed_flows={"battery_power": UP},
        charge_discharge_pair=["battery_stored", "battery_consumed"],
    ),
    case(
        "kostal", "kostal_plenticore", "scb",
        "Solar Power|W|0, Grid Power|W|3, Home Power from Battery|W|950,"
        "Home Power from Grid|W|3, Home Power|W|953, AC Power|W|950, DC1 Power|W|0,"
        "DC1 Voltage|V|12, DC3 Power|W|1000, DC3 Voltage|V|300, DC3 Current|A|3.3,"
        "PV to Battery Power|W|0, Battery Power|W|1000, Battery SoC|%|60|battery,"
        "Autarky Day|%|80, Battery Charge from Grid Total|kWh|4,"
        "Battery Charge from PV Total|kWh|900, Battery Discharge Total|kWh|800",
        charge=["battery_soc"], signed_flows={"battery_power": DOWN},
    ),
    case(
        "sunsynk", "sunsynk", "Battery 2210",
        "Solar power|W|0|@Inverter, Grid power|W|10|@Inverter,"
        "Load power|W|950|@Inverter,"
        "battery_power=Power|W|1000, battery_soc=State of charge|%|60|battery,"
        "battery_voltage=Voltage|V|52|OFF D, battery_current=Current|A|19|OFF D,"
        "Charge today|kWh|4, Charge total|kWh|900, Discharge today|kWh|2,"
        "Discharge total|kWh|800",
        charge=["battery_soc"], voltage=["battery_voltage"],
        signed_flows={"battery_power": DOWN, "battery_current": DOWN},
    ),
    case(
        "zinvolt", "zinvolt", "Zinvolt Batterij",
        "state_of_charge=Battery|%|60|battery, Power|W|300,"
        "Charge||off|binary_sensor. problem D,"
        "Cell temperature||off|binary_sensor. heat D",
        charge=["state_of_charge"], signed_flows={"power": DOWN}, alarm=["charge"],
    ),
    case(
        "autarco", "autarco", "Battery",
        "Flow now|W|-700, State of charge|%|60|battery, Discharged today|kWh|2,"
        "Discharged month|kWh|40, Discharged total|kWh|800, Charged today|kWh|3,"
        "Charged total|kWh|900, Power production|W|0|@Solar",
        charge=["state_of_charge"], signed_flows={"flow_now": UP},
    ),
    case(
        "solarlog", "solarlog", "SolarLog",
        "Power AC|W|0, Power DC|W|0, Voltage AC|V|230, Voltage DC|V|40,"
        "Consumption AC|W|900, Installed peak power|W|9000, Capacity|%|0,"
        "Efficiency|%|95, Power available|W|0, Usage|%|100, Charging power|W|0,"
        "Discharging power|W|900, Charge level|%|60|battery",
        charge=["charge_level"],
        charge_discharge_pair=["charging_power", "discharging_power"],
    ),
    case(
        "e3dc", "e3dc", "S10",
        "PV power|W|0, Battery power|W|1000, House power|W|1010, Grid power|W|10,"
        "Wallbox power|W|0, battery_soc=Battery|%|60|battery, Self-sufficiency|%|99,"
        "Maximum charge power|W|4500|D, Maximum discharge power|W|4500|D,"
        "remaining_energy=Stored energy|Wh|6000|energy_storage,"
        "full_charge_energy=Battery capacity|Wh|10000|energy_storage D",
        charge=["battery_soc"], signed_flows={"battery_power": DOWN}, capacity_kwh=10,
    ),
    case(
        "indevolt", "indevolt", "PowerFlex 2000",
        "Rated capacity|kWh|4, Discharge limit|%|10, Real-time target SOC|%|100,"
        "AC input power|W|0, AC output power|W|400, Bypass power|W|0,"
        "Battery total charging energy|kWh|90, Battery total discharging energy|kWh|80,"
        "Meter power|W|3, Battery power|W|420, Battery SOC|%|60|battery,"
        "DC output power|W|0, Battery pack 1 SOC|%|58|battery D,"
        "Battery pack 2 SOC|%|62|battery D, Battery pack 1 voltage|V|51|D,"
        "Battery pack 2 voltage|V|51|D, Battery pack 1 current|A|4|D,"
        "Battery pack 2 current|A|4|D, Battery pack 1 temperature|°C|20|D,"
        "Battery pack 2 temperature|°C|22|D, Inverter temperature|°C|40|D,"
        "Battery charge/discharge state||discharging|enum",
        charge=["battery_soc"], signed_flows={"battery_power": DOWN}, capacity_kwh=4,
        voltage=["battery_pack_1_voltage", "battery_pack_2_voltage"],
        temperature=["battery_pack_1_temperature", "battery_pack_2_temperature"],
    ),
    case(
        "solaredge_modbus", "solaredge_modbus", "Battery 1",
        "ac_power=Power|W|950|@Inverter, inverter_dc=DC power|W|990|D@Inverter,"
        "sink=Temperature|°C|45|D@Inverter, DC power|W|-1000, Energy exported|Wh|8000,"
        "Energy imported|Wh|9000, State of energy|%|60|battery, State of health|%|99|D,"
        "Temperature|°C|22|D, Available energy|Wh|9200|energy_storage,"
        "Usable capacity|Wh|9700|OFF D, DC voltage|V|400|OFF D, DC current|A|2.5|D",
        charge=["state_of_energy"], voltage=["dc_voltage"], temperature=["temperature"],
        signed_flows={"dc_power": UP, "dc_current": DOWN}, capacity_kwh=9.7,
    ),
    case(
        "growatt_mix", "growatt_server", "Mix",
        "State of charge|%|60|battery, Battery charged today|kWh|4,"
        "Lifetime battery charged|kWh|900, Battery discharged today|kWh|2,"
        "Lifetime battery discharged|kWh|800, Battery discharging W|W|1000,"
        "Battery voltage|V|52, PV1 voltage|V|10, Battery charging|kW|0,"
        "Load consumption|kW|1, PV1 wattage|kW|0, All PV wattage|kW|0,"
        "Export to grid|kW|0, Import from grid|kW|0, Battery discharging kW|kW|1",
        charge=["state_of_charge"], voltage=["battery_voltage"],
        charge_discharge_pair=["battery_charging", "battery_discharging_w"],
    ),
    case(
        "bluetti_modbus", "bluetti_modbus", "Balco 260",
        "AC output power|W|400, Total PV input power|W|0, Grid input power|W|0,"
        "Total inverter power|W|400, Grid voltage|V|230, Inverter current|A|1.7,"
        "b_v=Voltage|V|26, b_c=Current|A|-16, b_soc=SoC|%|60|battery, b_soh=SoH|%|99|D,"
        "Total charged energy|Wh|9000, Total discharged energy|Wh|8000,"
        "PV 1 input voltage|V|2",
        charge=["b_soc"], voltage=["b_v"], signed_flows={"b_c": UP},
    ),
    case(
        "volvo", "volvo", "XC40",
        "Battery|%|60|battery, Battery capacity|kWh|78|energy_storage D,"
        "Charging power|W|0, Charging current limit|A|16, Odometer|km|9000|distance,"
        "Distance to empty battery|km|250|distance",
        offer=False,
    ),
    case(
        "wallbox", "wallbox", "Pulsar",
        "Charging power|kW|7, Max charging current|A|32, Added energy|kWh|9,"
        "Discharged energy|kWh|0, State of charge|%|60|battery",
        offer=False,
    ),
    case(
        "key_light", "elgato", "Key Light Mini",
        "Battery|%|60|battery D, Battery voltage|V|3.8|D, Charging current|A|0|D,"
        "Charging power|W|0|D, Light||on|light.",
        offer=False,
    ),
    case(
        "voltronic", "mqtt", "voltronic",
        "AC grid voltage|V|230, AC out voltage|V|230, PV in voltage|V|0,"
        "SCC voltage|V|0,"
        "PV in watts|W|0, Load pct|%|5, Load watt|W|269, Bus voltage|V|361,"
        "Heatsink temperature|°C|30, Battery capacity|%|50, Battery voltage|V|49.8,"
        "Battery charge current|A|0, Battery discharge current|A|6,"
        "Battery recharge voltage|V|47, Battery under voltage|V|47,"
        "Battery bulk voltage|V|53.2, Battery float voltage|V|53.2",
        offer=None, charge=["battery_capacity"], voltage=["battery_voltage"],
    ),
    case(
        "owners_words", "esphome", "van",
        "House battery SoC|%|60|battery, House battery voltage|V|13.1,"
        "House battery current|A|-4, Starter voltage|V|12.6, Fridge power|W|40,"
        "Cabin temperature|°C|18, Water level|%|70, WiFi signal|%|80|D",
        charge=["house_battery_soc"], voltage=["house_battery_voltage"],
        signed_flows={"house_battery_current": UP},
    ),
    case(
        "two_packs", "esphome", "shed",
        "bms0 state of charge|%|60|battery, bms0 total voltage|V|6.6,"
        "bms0 current|A|-4,"
        "bms0 cell voltage 1|V|3.3, bms0 cell voltage 2|V|3.3, bms0 temperature 1|°C|9,"
        "bms1 state of charge|%|50|battery, bms1 total voltage|V|6.5,"
        "bms1 current|A|-3,"
        "bms1 cell voltage 1|V|3.25, bms1 cell voltage 2|V|3.25,"
        "bms1 temperature 1|°C|8",
        offer=None, charge=["bms0_state_of_charge"], voltage=["bms0_total_voltage"],
        cells=["bms0_cell_voltage_1", "bms0_cell_voltage_2"],
        temperature=["bms0_temperature_1"], signed_flows={"bms0_current": UP},
    ),
    case(
        "in_german", "esphome", "keller",
        "Akku Ladezustand|%|60, Batteriespannung|V|52, Batteriestrom|A|-10,"
        "Netzleistung|W|20, Netzspannung|V|231, Hausverbrauch|W|500, PV Leistung|W|0,"
        "Kühlkörper Temperatur|°C|40, Batterietemperatur|°C|18",
        charge=["akku_ladezustand"], voltage=["batteriespannung"],
        temperature=["batterietemperatur"], signed_flows={"batteriestrom": UP},
    ),
]  # fmt: skip
