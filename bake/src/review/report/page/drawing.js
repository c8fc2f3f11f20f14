// Elements and numbers. Text only ever goes in as a text node, so no name becomes markup.

const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function html(tag, attributes, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** A number with a true minus sign, and none on zero. */
function fixed(number, decimals) {
  return Number(number.toFixed(decimals)).toFixed(decimals).replace("-", "−");
}

/** A point as the command's flags take it. */
function pointText(point, decimals = 1) {
  return point.map((number) => Number(number.toFixed(decimals))).join(",");
}

/** The least of 1, 2, 5, 10, 20 and so on, or of their tenths, that is at least `least`. */
function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((step) => step * decade).find((step) => step >= 0.999 * least);
}

/** Round numbers that reach from at most `low` to at least `high`, in about `count` steps. */
function ticksOver(low, high, count) {
  const step = roundStep((high - low) / count);
  const [first, last] = [Math.floor(low / step + 1e-6), Math.ceil(high / step - 1e-6)];
  return Array.from({ length: last - first + 1 }, (_, n) => Number(((first + n) * step).toPrecision(6)));
}

const tickText = (tick) => String(tick).replace("-", "−");
