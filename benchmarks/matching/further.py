"""Further cases, each while it discharges. The states and answers are model-labelled.

Those up to `key_light` follow the entity descriptions in Home Assistant's source. Where
that does not give a sign, one was chosen. The rest are in the style of custom
integrations and of owners' own devices, and were not checked against any source.
"""

from .cases import case

UP = "charge_positive"
DOWN = "discharge_positive"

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
    case(
        "foxess", "foxess_modbus", "FoxESS",
        "PV1 Power|kW|0, PV Power|kW|0, Inverter Battery Voltage|V|232,"
        "Inverter Battery Current|A|4.3, Inverter Battery Power|kW|1,"
        "Battery Discharge|kW|1, Battery Charge|kW|0, Grid Voltage|V|238,"
        "Battery Voltage|V|231, Battery Current|A|4.3, Battery SoC|%|60|battery,"
        "Battery Temp|°C|24, BMS Charge Rate|A|35, BMS Discharge Rate|A|50,"
        "BMS Cell Temp High|°C|22, BMS Cell Temp Low|°C|19, BMS kWh Remaining|kWh|6,"
        "BMS Cell mV High|mV|3290, BMS Cell mV Low|mV|3280, Min SoC|%|10|battery,"
        "Inverter Temp|°C|40, Ambient Temp|°C|30",
        charge=["battery_soc"], voltage=["battery_voltage", "inverter_battery_voltage"],
        temperature=["battery_temp", "bms_cell_temp_high", "bms_cell_temp_low"],
        charge_discharge_pair=["battery_charge", "battery_discharge"],
        signed_flows={"battery_current": DOWN, "inverter_battery_power": DOWN},
    ),
    case(
        "sonnen", "sonnenbatterie", "sonnenBatterie",
        "Charge real|%|63|battery, Charge user|%|60|battery, Battery power in|W|0,"
        "Battery power out|W|700, Battery power in/out|W|700, Grid in/out|W|5,"
        "Current consumption|W|705, Current production|W|0,"
        "Installed capacity|Wh|10000,"
        "Remaining capacity|Wh|6000, Operating mode||automatic|enum",
        charge=["charge_real", "charge_user"], capacity_kwh=10,
        charge_discharge_pair=["battery_power_in", "battery_power_out"],
        signed_flows={"battery_power_in_out": DOWN},
    ),
    case(
        "solarbank", "anker_solix", "Solarbank 2",
        "Solar power|W|0, Charging power|W|0, Battery power|W|-200, Output power|W|200,"
        "AC home power|W|190, State of charge|%|60|battery, Battery energy|Wh|960,"
        "Battery capacity|Wh|1600|D, Device output preset|W|200, Power cutoff|%|10",
        charge=["state_of_charge"], signed_flows={"battery_power": UP},
        capacity_kwh=1.6,
    ),
    case(
        "marstek", "marstek_modbus", "Venus E",
        "Battery Voltage|V|52.4, Battery Current|A|-8, Battery Power|W|-420,"
        "Battery SOC|%|60|battery, Battery Total Energy|kWh|5.12, AC Voltage|V|231,"
        "AC Current|A|1.7, AC Power|W|400, Internal Temperature|°C|35,"
        "Internal MOS1 Temperature|°C|38, Max Cell Temperature|°C|24,"
        "Min Cell Temperature|°C|22, Total Charging Energy|kWh|90,"
        "Total Discharging Energy|kWh|75, Inverter State||Discharge",
        charge=["battery_soc"], voltage=["battery_voltage"], capacity_kwh=5.12,
        temperature=["max_cell_temperature", "min_cell_temperature"],
        signed_flows={"battery_power": UP, "battery_current": UP},
    ),
    case(
        "sigenergy", "sigen", "Sigen Plant",
        "Grid Active Power|kW|0, Plant Active Power|kW|1, PV Power|kW|0,"
        "Battery Power|kW|-1, Consumed Power|kW|1,"
        "Battery State of Charge|%|60|battery,"
        "Available Max Charging Power|kW|8, Available Max Discharging Power|kW|8,"
        "Available Max Charging Capacity|kWh|6.4, Rated Energy Capacity|kWh|16,"
        "Available Max Discharging Capacity|kWh|9.6, Charge Cut-Off SOC|%|100,"
        "ESS Rated Charging Power|kW|8, ESS Rated Discharging Power|kW|9",
        charge=["battery_state_of_charge"], signed_flows={"battery_power": UP},
        capacity_kwh=16,
    ),
    case(
        "daly", "esphome", "daly",
        "Battery Voltage|V|13.1, Battery Current|A|-3, Battery Level|%|60|battery,"
        "Max Cell Voltage|V|3.28, Max Cell Voltage Number||2, Min Cell Voltage|V|3.27,"
        "Max Temperature|°C|15, Min Temperature|°C|14, Remaining Capacity|Ah|60,"
        "Temperature 1|°C|14, Temperature 2|°C|15, BMS Status||Discharging",
        charge=["battery_level"], voltage=["battery_voltage"],
        temperature=["temperature_1", "temperature_2"],
        signed_flows={"battery_current": UP},
    ),
    case(
        "epever", "esphome", "tracer",
        "PV array input voltage|V|19, PV array input current|A|2, PV array power|W|38,"
        "Battery voltage|V|13.2, Battery charging current|A|2.8, Charging power|W|37,"
        "Load current|A|1, Load power|W|13, Battery temperature|°C|15,"
        "Device temperature|°C|22, Battery SOC|%|60, Battery current|A|1.8,"
        "Battery capacity|Ah|200",
        offer=None, charge=["battery_soc"], voltage=["battery_voltage"],
        temperature=["battery_temperature"], capacity_ah=200,
    ),
    case(
        "ups_with_powers", "snmp_ups", "Rack UPS",
        "Battery charge|%|60|battery, Input power|W|0, Output power|W|210,"
        "Input voltage|V|0, Output voltage|V|230, Load|%|20, UPS temperature|°C|30",
        offer=None, charge=["battery_charge"],
    ),
    case(
        "luxpower", "luxpower", "LUX",
        "Battery Voltage (Live)|V|52, Battery %|%|60|battery,"
        "Battery Charge (Live)|W|0,"
        "Battery Discharge (Live)|W|600, Battery Flow (Live)|W|600,"
        "Solar Output (Live)|W|0, Grid Voltage (Live)|V|240, BMS Limit Charge|A|100,"
        "Battery Temperature (Live)|°C|18, Radiator 1 Temperature (Live)|°C|35,"
        "Battery Capacity Ah|Ah|200, Battery Charge (Daily)|kWh|4",
        charge=["battery"], voltage=["battery_voltage_live"], capacity_ah=200,
        temperature=["battery_temperature_live"],
        charge_discharge_pair=["battery_charge_live", "battery_discharge_live"],
        signed_flows={"battery_flow_live": DOWN},
    ),
    case(
        "laptop", "mqtt", "Laptop",
        "Battery Charge Remaining Percentage|%|60|battery, Battery Voltage|V|12.1,"
        "Battery Power|W|9, CPU load|%|5, Memory usage|%|40, Disk used|GB|90|data_size",
        offer=False,
    ),
    case(
        "blind", "tuya", "Blind",
        "Battery|%|60|battery D, Voltage|V|11.8|D, Blind||open|cover.",
        offer=False,
    ),
]  # fmt: skip
