// The figures and the charts for the listener's place.

function drawFigures(id, row, figures) {
  byId(id).replaceChildren(...figures.map(([name, format, value]) => html(
    "div",
    {},
    html("dt", {}, name),
    html("dd", { "data-figure": name }, valueText(format, row ? value(row) : null)),
  )));
}

function drawAmbiencePanel(row) {
  const of = (name, id) => [name, LAYERS[id], LAYERS[id].value];
  drawFigures("ambience-figures", row, [
    of("Level", "ambience-level"), of("Median", "median"), of("95th", "p95"), of("Arrivals", "density"),
  ]);
  drawHistogram(row);
}

function drawSourcePanel(row, band) {
  // A level this low, or a clarity this high, says that a part of the sound is missing.
  const unlessMissing = (db, isMissing) => (isMissing ? null : db);
  drawFigures("source-figures", row, [
    ["Level", DECIBELS, ({ level }) => level[band]],
    ["Direct", DECIBELS, ({ direct }) => unlessMissing(direct[band], direct[band] < -150)],
    ["T30", SECONDS, () => t30Of(row, band)],
    ["C80", DECIBELS, ({ clarity }) => unlessMissing(clarity[band], clarity[band] > 59)],
    ["Delay", { unit: "ms", decimals: 0 }, ({ delay, direct }) => unlessMissing(1000 * delay[0], direct[band] < -150)],
  ]);
  drawDecay(row, band);
  drawOctaves(row);
}

/** A word that a POSIX shell leaves as it is. */
function shellWord(text) {
  return /^[\w./=-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

function drawPlaces(state) {
  const [listener, source] = [spots[state.listener].world, data.sources[state.source].world];
  byId("listener-at").value = pointText(listener);
  byId("source-at").value = pointText(source);
  const doors = state.shut ? data.doors.map((name) => ` --door ${shellWord(`${name}=0`)}`) : [];
  byId("command").textContent = `sonobake ir ${shellWord(data.pack)} --listener ${pointText(listener, 3)}`
    + ` --source ${pointText(source, 3)}${doors.join("")} -o ir.wav`;
}
