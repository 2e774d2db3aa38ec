// Runs in the page: shows a second card a frozen `hass`, with some states replaced.
function probe(deviceId, changes = {}, locale = {}, verdict = null) {
  const real = document.querySelector("home-assistant").hass;
  const states = { ...real.states };
  for (const [id, { attributes, ...change }] of Object.entries(changes)) {
    const old = states[id];
    states[id] = {
      ...old,
      ...change,
      attributes: { ...old.attributes, ...attributes },
    };
  }
  document.querySelector("#probe")?.remove();
  const card = Object.assign(document.createElement("battery-gauge-card"), {
    id: "probe",
  });
  card.setConfig({ device_id: deviceId });
  const callWS = async (message) => {
    const answer = await real.callWS(message);
    if (!verdict || message.type !== "battery_gauge/card") return answer;
    return { ...answer, forecast: { verdict, hours: [] } };
  };
  card.hass = { ...real, states, callWS, locale: { ...real.locale, ...locale } };
  document.body.append(card);
}

// Tells, for each entity, whether a new state of it makes the card draw.
function drawsAfter(deviceId, entityIds) {
  const real = document.querySelector("home-assistant").hass;
  let formatted = 0;
  const formatEntityState = () => String(++formatted);
  let hass = { ...real, formatEntityState };
  const card = document.createElement("battery-gauge-card");
  card.setConfig({ device_id: deviceId });
  card.hass = hass;
  return entityIds.map((id) => {
    formatted = 0;
    hass = { ...hass, states: { ...hass.states, [id]: { ...hass.states[id] } } };
    card.hass = hass;
    return formatted > 0;
  });
}

Object.assign(window, { probe, drawsAfter });
