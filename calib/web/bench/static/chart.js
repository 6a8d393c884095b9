// Levels against frequency, drawn as SVG at the size of their place. charts.py gives the numbers.
import { element, shape } from "./common.js";

const MARGIN = { left: 42, right: 8, top: 22, bottom: 22 };
const shown = new WeakMap();
const resizes = new ResizeObserver((entries) => {
  for (const { target } of entries) drawCharts(target, shown.get(target));
});

export function drawCharts(place, charts) {
  if (!shown.has(place)) resizes.observe(place);
  shown.set(place, charts);
  if (place.children.length !== charts.length) {
    place.replaceChildren(...charts.map((chart) => element("div", { class: chart.minor ? "chart minor" : "chart" })));
  }
  const sizes = [...place.children].map((box) => [box.clientWidth, box.clientHeight]);
  charts.forEach((chart, i) => sizes[i][0] && place.children[i].replaceChildren(picture(chart, ...sizes[i])));
}

function picture(chart, fullWidth, fullHeight) {
  const width = Math.max(fullWidth - MARGIN.left - MARGIN.right, 1);
  const height = Math.max(fullHeight - MARGIN.top - MARGIN.bottom, 1);
  const x = (value) => ((value - chart.x[0]) / (chart.x[1] - chart.x[0] || 1)) * width;
  const y = (value) => ((chart.y[1] - value) / (chart.y[1] - chart.y[0] || 1)) * height;
  const named = chart.lines.filter((line) => line.name).sort((a, b) => (a.style === "target") - (b.style === "target"));
  const legend = named.map(({ name, style }) => shape("tspan", { class: style, dx: 10 }, ["target", "fit"].includes(style) ? `- - ${name}` : name));
  const plot = shape(
    "svg",
    { width, height },
    ...chart.forbidden.flatMap((zone) => forbidden(zone, x, y, height)),
    ...chart.lines.map((line) => shape("path", { class: line.style, d: pathOf(line, x, y) })),
    ...chart.marks.flatMap((mark, i) => marker(mark, x, y, ["end", "start"][i], chart.marks.length, width)),
  );
  const inside = shape(
    "g",
    { transform: `translate(${MARGIN.left} ${MARGIN.top})` },
    ...axes(chart, x, y, width, height),
    ...(chart.simulated ? [watermark(width, height)] : []),
    plot,
    shape("rect", { class: "frame", width, height }),
    shape("text", { class: "legend", x: -10, y: -7 }, ...legend),
  );
  return shape("svg", { role: "img", "aria-label": named.map((line) => line.name).join(", ") }, inside);
}

function axes(chart, x, y, width, height) {
  const [scale, unit] = chart.x[1] >= 1000 ? [1000, "GHz"] : [1, "MHz"];
  const frequencies = ticks(chart.x[0] / scale, chart.x[1] / scale, width / 75);
  return [
    ...frequencies.flatMap(([value, label]) => [
      shape("line", { class: "grid", x1: x(value * scale), x2: x(value * scale), y2: height }),
      shape("text", { x: x(value * scale), y: height + 16, "text-anchor": "middle" }, x(value * scale) < width - 52 ? label : ""),
    ]),
    ...ticks(...chart.y, height / 38).flatMap(([value, label]) => [
      shape("line", { class: "grid", y1: y(value), y2: y(value), x2: width }),
      shape("text", { x: -5, y: y(value) + 4, "text-anchor": "end" }, label),
    ]),
    shape("text", { x: width, y: height + 16, "text-anchor": "end" }, unit),
    shape("text", { x: -5, y: -7, "text-anchor": "end" }, chart.unit),
  ];
}

/** About `count` round values between the ends, each with its label. */
function ticks(low, high, count) {
  const rough = (high - low) / Math.max(count, 2);
  if (!(rough > 0)) return [];
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough * 0.85);
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const found = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) {
    found.push([n * step, (n * step).toFixed(decimals).replace("-", "−")]);
  }
  return found;
}

function pathOf(line, x, y) {
  const starts = new Set([0, ...line.breaks]);
  return line.x.map((at, i) => `${starts.has(i) ? "M" : "L"}${x(at).toFixed(1)} ${y(line.y[i]).toFixed(1)}`).join("");
}

function forbidden(zone, x, y, height) {
  // A mask at one frequency still gets a width that can be seen.
  const width = Math.max(x(zone.to) - x(zone.from), 4);
  const left = (x(zone.from) + x(zone.to) - width) / 2;
  const level = Math.min(Math.max(y(zone.level), 0), height);
  const [top, bottom] = zone.above ? [0, level] : [level, height];
  return [
    shape("rect", { class: "forbidden", x: left, width, y: top, height: bottom - top }),
    shape("line", { class: "bound", x1: left, x2: left + width, y1: level, y2: level }),
  ];
}

function marker(mark, x, y, side, count, width) {
  const [at, top] = [x(mark.x), y(mark.y) - 4];
  // Two labels stand apart from each other if their peaks are close.
  const anchor = count > 1 && Math.abs(at - width / 2) < 70 ? side : "middle";
  return [
    shape("polygon", { class: "mark", points: `${at},${top} ${at - 6},${top - 11} ${at + 6},${top - 11}` }),
    shape("text", { class: "mark", x: at, y: top - 16, "text-anchor": anchor }, mark.label),
  ];
}

function watermark(width, height) {
  const size = Math.min(width / 8, 44);
  return shape("text", { class: "simulated", x: width / 2, y: height * 0.9, "font-size": size, "text-anchor": "middle" }, "SIMULATED");
}
