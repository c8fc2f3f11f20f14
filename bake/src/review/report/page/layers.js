// What the map can show, and its colours.

const BAND_NAMES = ["Low", "Middle", "High"];

/** ISO 3382 averages a decay time over a pair of octaves. */
function t30Of(row, band) {
  const first = data.axes.bandPairs[band];
  return (row.t30[first] + row.t30[first + 1]) / 2 || null;
}

// A legend spans at least `span`, so that what nobody could hear does not look large.
const DECIBELS = { unit: "dB", decimals: 1, span: 10 };
const SECONDS = { unit: "s", decimals: 2, span: 0.5 };

/** Each reads its value from a row of the table that it is `of`. */
const LAYERS = {
  "ambience-level": { of: "ambience", name: "Level", ...DECIBELS, value: (row) => row.level[0] },
  median: { of: "ambience", name: "Median loudness", ...DECIBELS, value: (row) => row.median[0] },
  p95: { of: "ambience", name: "95th percentile", ...DECIBELS, value: (row) => row.p95[0] },
  "energy-above": {
    of: "ambience", name: "Energy above the 95th", unit: "%", decimals: 0, span: 20,
    value: (row) => row.energyAbove[0],
  },
  density: {
    of: "ambience", name: "Arrivals for each event", unit: "", decimals: 1, span: 2,
    value: (row) => row.density[0],
  },
  "source-level": { of: "source", name: "Level", ...DECIBELS, value: (row, band) => row.level[band] },
  t30: { of: "source", name: "T30", ...SECONDS, value: t30Of },
  clarity: {
    of: "source", name: "Clarity (C80)", ...DECIBELS,
    value: (row, band) => Math.min(row.clarity[band], 20),
  },
  room: { of: "room", name: "T30 of each place", ...SECONDS, value: t30Of },
};

function valueText({ decimals, unit }, value) {
  return value === null ? "–" : `${fixed(value, decimals)} ${unit}`.trim();
}

/** A legend's ticks, over all but the outermost 1% of the values on every storey. */
function legendFor(layer, values) {
  const sorted = values.filter((value) => value !== null).sort((a, b) => a - b);
  const [least, most] = [0.005, 0.995].map((share) => sorted[Math.floor(share * sorted.length)] ?? 0);
  const span = Math.max(most - least, layer.span);
  const low = Math.max((least + most - span) / 2, least < 0 ? -Infinity : 0);
  return ticksOver(low, low + span, 7);
}

function drawLegend(layer, ticks) {
  const stops = data.palette.filter((_, step) => step % 15 === 0).map((colour) => `rgb(${colour})`);
  byId("ramp").style.background = `linear-gradient(to right, ${stops})`;
  const label = (tick, at) => tickText(tick) + (at === ticks.length - 1 ? ` ${layer.unit}` : "");
  byId("ticks").replaceChildren(...ticks.map((tick, at) => html("span", {}, label(tick, at))));
}

/** A storey's values as the address of a picture, which is clear where there are none. */
function paint(storey, values, ticks) {
  const canvas = html("canvas", { width: PIXELS_ACROSS, height: PIXELS_DOWN });
  const picture = new ImageData(PIXELS_ACROSS, PIXELS_DOWN);
  const [low, high] = [ticks[0], ticks.at(-1)];
  for (let row = 0; row < PIXELS_DOWN; row++) {
    for (let column = 0; column < PIXELS_ACROSS; column++) {
      let [sum, weights] = [0, 0];
      eachSpotInSight(storey, column, row, (spot, weight) => {
        if (values[spot] === null) return;
        sum += weight * values[spot];
        weights += weight;
      });
      if (weights === 0) continue;
      const share = Math.min(Math.max((sum / weights - low) / (high - low), 0), 1);
      const pixel = 4 * (row * PIXELS_ACROSS + column);
      picture.data.set(data.palette[Math.round(255 * share)], pixel);
      picture.data[pixel + 3] = 255;
    }
  }
  canvas.getContext("2d").putImageData(picture, 0, 0);
  return canvas.toDataURL();
}
