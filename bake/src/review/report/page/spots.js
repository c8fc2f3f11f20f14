// The places at which the listener can stand, and the blend between them. See `spots.rs`.

/** Each has its `storey`, its `at` on the plan and its `world` position. */
const spots = [];

async function openSpots() {
  const [width] = data.size;
  for (const [index, storey] of data.storeys.entries()) {
    storey.sight = await unpack(storey.sight);
    storey.spotOfCell = Array.from(await unpack(storey.hasSpot), (hasSpot, cell) => {
      if (!hasSpot) return null;
      const at = [cell % width, Math.floor(cell / width)].map((n) => (n + data.inCell) * data.spacing);
      return spots.push({ storey: index, at, world: toWorld(at, storey.height) }) - 1;
    });
  }
}

function toWorld([x, z], height) {
  return [data.corner[0] + x, height, data.corner[1] + z];
}

const PIXEL_M = data.spacing / data.pixelsACell;
const [PIXELS_ACROSS, PIXELS_DOWN] = data.size.map((cells) => cells * data.pixelsACell);

/** Calls `visit(spot, weight)` for each spot around a pixel of the map that is in its sight. */
function eachSpotInSight(storey, column, row, visit) {
  if (column < 0 || column >= PIXELS_ACROSS) return;
  const bits = storey.sight[row * PIXELS_ACROSS + column];
  const u = (column + 0.5) / data.pixelsACell - data.inCell;
  const v = (row + 0.5) / data.pixelsACell - data.inCell;
  for (let bit = 0; bit < 4; bit++) {
    if (!((bits >> bit) & 1)) continue;
    const x = Math.floor(u) + (bit & 1);
    const z = Math.floor(v) + (bit >> 1);
    visit(storey.spotOfCell[z * data.size[0] + x], (1 - Math.abs(u - x)) * (1 - Math.abs(v - z)));
  }
}

/** The nearest spot on a point's own side of the walls, or null. */
function spotInSight(storey, [x, z]) {
  let [best, most] = [null, 0];
  eachSpotInSight(data.storeys[storey], Math.floor(x / PIXEL_M), Math.floor(z / PIXEL_M), (spot, weight) => {
    if (weight > most) [best, most] = [spot, weight];
  });
  return best;
}

/** The index of the spot or source that is nearest to a point, on its storey if that has any. */
function nearest(places, storey, [x, z]) {
  const cost = ({ at, storey: own }) => Math.hypot(at[0] - x, at[1] - z) + (own === storey ? 0 : 1e6);
  return cheapest(places, cost);
}

/** The index of the item that costs least, or null if there is none. */
function cheapest(items, cost) {
  let [best, least] = [null, Infinity];
  items.map(cost).forEach((price, index) => {
    if (price < least) [best, least] = [index, price];
  });
  return best;
}
