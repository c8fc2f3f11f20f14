// The loudness histogram, the decay curves, and T30 by octave.

const CHART = { width: 370, left: 34, right: 12, top: 20, bottom: 20 };

/** Clears a chart and draws its grid. It returns the functions from values to pixels. */
function chartFrame(chart, height, title, xTicks, yTicks) {
  const along = (ticks, from, to) => (value) => from + ((to - from) * (value - ticks[0])) / (ticks.at(-1) - ticks[0]);
  const x = along(xTicks, CHART.left, CHART.width - CHART.right);
  const y = along(yTicks, height - CHART.bottom, CHART.top);
  chart.setAttribute("viewBox", `0 0 ${CHART.width} ${height}`);
  chart.replaceChildren(svg("text", { x: 0, y: 11 }, title));
  for (const tick of yTicks) {
    chart.append(
      svg("path", { d: `M${CHART.left} ${y(tick)}H${CHART.width - CHART.right}`, class: "grid" }),
      svg("text", { x: CHART.left - 5, y: y(tick) + 3.5, "text-anchor": "end" }, tickText(tick)),
    );
  }
  const label = (value, text) => chart.append(svg("text", { x: x(value), y: height - 6, "text-anchor": "middle" }, text));
  const bar = (from, to, value, attributes, tip) => chart.append(svg(
    "rect",
    { x: x(from), width: x(to) - x(from), y: y(value), height: y(0) - y(value), rx: 1.5, ...attributes },
    svg("title", {}, tip),
  ));
  return { x, y, label, bar };
}

function drawHistogram(row) {
  const { barDb, loudestDb } = data.axes;
  const bars = row?.histogram ?? [0];
  const ticks = ticksOver(loudestDb - barDb * (row?.histogram.length ?? 30), loudestDb, 12);
  const [xTicks, yTicks] = [ticks.slice(0, -1).concat(loudestDb), ticksOver(0, Math.max(...bars, 0.1), 3)];
  const title = "Arrivals for each event, by their loudness in dB";
  const { label, bar } = chartFrame(byId("histogram"), 130, title, xTicks, yTicks);
  ticks.slice(0, -1).forEach((tick) => label(tick, tickText(tick)));
  bars.forEach((density, index) => {
    const top = loudestDb - barDb * index;
    const tip = `${fixed(density, 2)} from ${fixed(top - barDb, 0)} to ${fixed(top, 0)} dB`;
    if (density > 0) bar(top - 0.93 * barDb, top - 0.07 * barDb, density, { class: "bar band1" }, tip);
  });
}

/** A band's decay as [seconds, dB] from the direct sound on, as far down as `floorDb`. */
function decayOf(row, band, floorDb) {
  const times = data.axes.decayTimes;
  const points = [[0, 0]];
  for (const [at, time] of times.entries()) {
    const [db, [lastTime, lastDb]] = [row.decay[band * times.length + at], points.at(-1)];
    if (db <= floorDb) {
      return [...points, [lastTime + ((time - lastTime) * (floorDb - lastDb)) / (db - lastDb), floorDb]];
    }
    points.push([time, db]);
  }
  return points;
}

function drawDecay(row, chosen) {
  const curves = row ? BAND_NAMES.map((_, band) => decayOf(row, band, -60)) : [];
  const xTicks = ticksOver(0, Math.max(...curves.map((curve) => curve.at(-1)[0]), 0.2), 6);
  const chart = byId("decay");
  const { x, y, label } = chartFrame(chart, 150, "Energy still to come, in dB", xTicks, [-60, -40, -20, 0]);
  xTicks.forEach((tick, at) => label(tick, at === xTicks.length - 1 ? `${tick} s` : tick));
  curves.forEach((curve, band) => chart.append(
    svg("polyline", {
      points: curve.map(([time, db]) => [x(time), y(db)]).join(" "),
      class: `curve band${band} ${band === chosen ? "chosen" : ""}`,
    }),
    svg("text", { x: 250 + 46 * band, y: 11, class: `band${band}`, "text-anchor": "middle" }, BAND_NAMES[band]),
  ));
}

function drawOctaves(row) {
  const { octaves, bandPairs } = data.axes;
  const yTicks = ticksOver(0, Math.max(...(row?.t30 ?? []), 0.2), 2);
  const { label, bar } = chartFrame(byId("octaves"), 92, "T30 in seconds, by octave", [0, octaves.length], yTicks);
  octaves.forEach((hz, at) => {
    label(at + 0.5, hz < 1000 ? hz : `${hz / 1000}k`);
    const band = bandPairs.findIndex((first) => at === first || at === first + 1);
    if (row) bar(at + 0.15, at + 0.85, row.t30[at], { class: `bar band${band}` }, `${fixed(row.t30[at], 2)} s`);
  });
}
