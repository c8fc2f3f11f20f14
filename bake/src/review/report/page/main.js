// Holds what the reader has chosen, and shows it. `change` is the only way to alter it.

const state = {
  layer: data.ambiences.length ? "ambience-level" : "source-level",
  band: 1,
  storey: 0,
  ambience: 0,
  shut: false,
  keys: false,
  placing: "listener",
  listener: 0,
  source: 0,
  dry: 0,
  playing: { ambience: false, source: false },
};

/** The map's value at each spot, and what they and the sounds were last made from. */
const shown = { values: [], map: "", ambience: "", source: "" };

let sketch;
let redraws = Promise.resolve();

function change(edits) {
  Object.assign(state, edits);
  document.body.setAttribute("aria-busy", "true");
  const mine = (redraws = redraws.then(async () => {
    // Of changes that come faster than they can be drawn, only the last is.
    if (mine !== redraws) return;
    await redraw({ ...state });
    if (mine === redraws) document.body.setAttribute("aria-busy", "false");
  }).catch(reportError));
}

/** Whether `parts` differ from those that `name` was last made from. */
function isStale(name, ...parts) {
  const before = shown[name];
  return (shown[name] = parts.join()) !== before;
}

async function redraw(now) {
  const { ambiences, sources, room } = data.tables[Number(now.shut)];
  const tables = { ambience: ambiences[now.ambience], source: sources[now.source], room };
  const rowHere = async (table) => (table ? (await rowsOf(table, spots.length))[now.listener] : null);
  const here = { ambience: await rowHere(tables.ambience), source: await rowHere(tables.source) };
  const layer = LAYERS[now.layer];
  if (isStale("map", now.layer, now.band, now.storey, now.shut, now[layer.of])) {
    shown.values = (await rowsOf(tables[layer.of], spots.length)).map((row) => row && layer.value(row, now.band));
    const ticks = legendFor(layer, shown.values);
    drawLevel(now, paint(data.storeys[now.storey], shown.values, ticks));
    drawLegend(layer, ticks);
  }
  for (const id of ["layer", "storey", "ambience"]) byId(id).value = now[id];
  byId("placing").querySelector(`[value=${now.placing}]`).checked = true;
  drawMarks(now, here[layer.of]?.bearing);
  drawPlaces(now);
  drawAmbiencePanel(here.ambience);
  drawSourcePanel(here.source, now.band);
  for (const [kind, sound] of [["ambience", now.ambience], ["source", data.dry[now.dry]]]) {
    const isOn = now.playing[kind];
    byId(`play-${kind}`).setAttribute("aria-pressed", isOn);
    if (isStale(kind, isOn, now.listener, now.shut, now[kind], now.dry)) await sketch?.[kind](sound, isOn ? here[kind] : null);
  }
}

function place(kind, at) {
  if (kind === "source") return change({ source: nearest(data.sources, state.storey, at) });
  return change({ listener: spotInSight(state.storey, at) ?? nearest(spots, state.storey, at) });
}

function wirePlan() {
  let dragged = null;
  plan.oncontextmenu = (event) => event.preventDefault();
  plan.onpointerdown = (event) => {
    const isOther = event.shiftKey || event.button === 2;
    dragged = isOther ? "source" : (event.target.closest(".marker")?.dataset.kind ?? state.placing);
    plan.setPointerCapture(event.pointerId);
    place(dragged, pointOf(event));
  };
  plan.onlostpointercapture = () => (dragged = null);
  plan.onpointermove = (event) => {
    if (dragged) place(dragged, pointOf(event));
    const spot = spotInSight(state.storey, pointOf(event));
    const value = spot !== null && html("b", {}, valueText(LAYERS[state.layer], shown.values[spot]));
    byId("pointed").replaceChildren(...(value ? [value, ` at ${pointText(spots[spot].world)}`] : []));
  };
  plan.onpointerleave = () => byId("pointed").replaceChildren();
  plan.onkeydown = (event) => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (!step) return;
    event.preventDefault();
    const at = spots[state.listener].at.map((metres, axis) => metres + step[axis] * data.spacing);
    place("listener", at);
    zoomTo(1, at);
  };
  for (const [id, factor] of [["zoom-in", 2], ["zoom-out", 0.5]]) {
    byId(id).onclick = () => change(zoomTo(factor, spots[state.listener].at));
  }
  new ResizeObserver(() => change(zoomTo(1, view.middle))).observe(plan.parentElement);
}

function wireControls() {
  const choose = (id, names, order = [...names.keys()]) => {
    byId(id).append(...order.map((index) => new Option(names[index], index, false, index === state[id])));
    byId(id).onchange = () => change({ [id]: Number(byId(id).value) });
  };
  const heights = data.storeys.map(({ height }) => height);
  const hz = (first) => `${data.axes.octaves[first]}–${data.axes.octaves[first + 1]} Hz`;
  choose("storey", heights.map((y) => `y = ${fixed(y, 1)} m`), [...heights.keys()].sort((a, b) => heights[b] - heights[a]));
  choose("band", data.axes.bandPairs.map(hz));
  choose("ambience", data.ambiences.map(({ name }) => name));
  choose("dry", data.dry.map(({ name }) => name));
  for (const [of, label] of [["ambience", "Ambience"], ["source", "Source"], ["room", "Rooms"]]) {
    const layers = Object.entries(LAYERS).filter(([, layer]) => layer.of === of);
    const options = layers.map(([id, { name }]) => new Option(`${label}: ${name}`, id));
    if (of !== "ambience" || data.ambiences.length) byId("layer").append(...options);
  }
  byId("layer").onchange = () => change({ layer: byId("layer").value });
  for (const id of ["shut", "keys"]) byId(id).onchange = () => change({ [id]: byId(id).checked });
  byId("placing").onchange = ({ target }) => change({ placing: target.value });
  byId("shut").parentElement.hidden = data.tables.length < 2;
  byId("ambience-panel").hidden = !data.ambiences.length;
}

function wireSound() {
  const setVolume = () => sketch?.volume.gain.setTargetAtTime(amplitude(byId("volume").value), 0, FADE_S / 3);
  byId("volume").oninput = setVolume;
  for (const kind of ["ambience", "source"]) {
    byId(`play-${kind}`).onclick = () => {
      // A browser lets sound start only from a click.
      sketch ??= new Sketch();
      setVolume();
      change({ playing: { ...state.playing, [kind]: !state.playing[kind] } });
    };
  }
  const players = document.querySelectorAll("#previews audio");
  document.querySelectorAll("#previews figure").forEach((figure, index) => {
    figure.querySelector("button").onclick = () => {
      goTo(data.previews[index]);
      byId("map").scrollIntoView({ behavior: "smooth" });
    };
    players[index].loop = "ambience" in data.previews[index];
    players[index].onplay = () => players.forEach((other, at) => at !== index && other.pause());
  });
}

function goTo({ spot, source, ambience }) {
  const subject = source === undefined ? { ambience, layer: "ambience-level" } : { source, layer: "source-level" };
  change({ listener: spot, storey: spots[spot].storey, ...subject });
}

/** At first, the listener stands near the source that was asked for, or else in the livest room. */
function firstPlaces() {
  const room = data.firstSource === null && data.previews.find((preview) => "source" in preview);
  const source = room ? room.source : 0;
  const { storey, at } = data.sources[source];
  const listener = room ? room.spot : nearest(spots, storey, [at[0] + 2, at[1]]);
  return { source, listener, storey: spots[listener].storey };
}

await openSpots();
if (spots.length) {
  byId("trouble").hidden = true;
  document.querySelector("main").hidden = false;
  Object.assign(state, firstPlaces());
  wireControls();
  wirePlan();
  wireSound();
} else {
  byId("trouble").textContent = "Nothing was baked at these heights. Give `sonobake report` another --height.";
}
