// The plan: colours and walls in metres, and marks of a fixed size over them.

const plan = byId("plan");
const [level, marks] = ["level", "marks"].map((id) => plan.appendChild(svg("g", { id })));

/** What the plan shows: its middle in metres, and how many times the whole level is magnified. */
const view = { middle: data.extent.map((metres) => metres / 2), zoom: 1 };

function pixelsAMetre() {
  return view.zoom * Math.min((plan.clientWidth - 8) / data.extent[0], (plan.clientHeight - 8) / data.extent[1]);
}

function toPixels([x, z]) {
  const scale = pixelsAMetre();
  return [(x - view.middle[0]) * scale + plan.clientWidth / 2, (z - view.middle[1]) * scale + plan.clientHeight / 2];
}

/** Where a pointer is, in metres. */
function pointOf({ clientX, clientY }) {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(level.getScreenCTM().inverse());
  return [x, y];
}

/** Magnifies by `factor` with `middle` in the middle, or as near as the level's edges allow. */
function zoomTo(factor, middle) {
  view.zoom = Math.min(Math.max(view.zoom * factor, 1), 16);
  view.middle = [plan.clientWidth, plan.clientHeight].map((pixels, axis) => {
    const margin = Math.min(pixels / pixelsAMetre(), data.extent[axis]) / 2;
    return Math.min(Math.max(middle[axis], margin), data.extent[axis] - margin);
  });
}

function outline({ name, box: [left, top, right, bottom] }, kind) {
  const d = `M${left} ${top}H${right}V${bottom}H${left}Z`;
  return svg("path", { d, class: kind }, svg("title", {}, name));
}

function drawLevel(state, picture) {
  const storey = data.storeys[state.storey];
  const d = storey.walls.map((number, at) => ["M", " ", "L", " "][at % 4] + number).join("");
  const [width, height] = data.extent;
  level.replaceChildren(
    svg("rect", { width, height, class: "nothing" }),
    svg("svg", { width, height }, svg("image", {
      href: picture, width: PIXELS_ACROSS * PIXEL_M, height: PIXELS_DOWN * PIXEL_M, preserveAspectRatio: "none",
    })),
    svg("path", { d, class: "walls halo" }),
    svg("path", { d, class: "walls" }),
    ...storey.doors.map((door) => outline(door, state.shut ? "door shut" : "door")),
    ...(LAYERS[state.layer].of === "ambience" ? [outline(data.ambiences[state.ambience], "ambience")] : []),
  );
}

/** `bearing` is where the listener hears the mapped sound from; its length is how surely. */
function drawMarks(state, bearing) {
  level.setAttribute("transform", `translate(${toPixels([0, 0])}) scale(${pixelsAMetre()})`);
  const dot = (at, r, kind) => svg("circle", { transform: `translate(${toPixels(at)})`, r, class: kind });
  const marker = (kind, { at, storey }, ...more) => svg(
    "g",
    {
      class: `marker ${kind} ${storey === state.storey ? "" : "elsewhere"}`,
      "data-kind": kind,
      transform: `translate(${toPixels(at)})`,
    },
    ...more,
    svg("circle", { r: 10 }),
    svg("text", { y: 4 }, kind[0].toUpperCase()),
  );
  const posts = state.placing === "source" ? data.sources.filter(({ storey }) => storey === state.storey) : [];
  marks.replaceChildren(
    ...(state.keys ? data.storeys[state.storey].keys : []).map((key) => dot(key, 3, "key-dot")),
    ...posts.map(({ at }) => dot(at, 4, "post")),
    marker("source", data.sources[state.source]),
    marker("listener", spots[state.listener], ...arrow(bearing)),
    ruler(),
  );
}

function arrow([x, z] = [0, 0]) {
  const focus = Math.hypot(x, z);
  const transform = `rotate(${(Math.atan2(z, x) * 180) / Math.PI})`;
  return focus < 0.1 ? [] : [svg("polygon", { points: `6,-7 ${16 + 16 * focus},0 6,7`, transform })];
}

function ruler() {
  const metres = roundStep(50 / pixelsAMetre());
  const width = metres * pixelsAMetre();
  const [left, bottom] = toPixels([0, data.extent[1]]);
  const corner = [Math.max(left, 0) + 12, Math.min(bottom, plan.clientHeight) - 14];
  return svg(
    "g",
    { class: "ruler", transform: `translate(${corner})` },
    svg("rect", { width, height: 3 }),
    svg("text", { y: -6 }, `${Number(metres.toPrecision(1))} m`),
  );
}
