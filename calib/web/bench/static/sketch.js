// The filter from above with each screw's move on it, and a bar for how far each has yet to go.
import { shape } from "./common.js";

const CELL = { width: 164, height: 116 };
const FOLDED_CELL = { width: 230, height: 150 };
const RADIUS = 33;

/** `moves` are those advised and `turned` those noted, both by screw. */
export function drawSketch(place, { cells, parts }, moves, turned, chosen) {
  const isFolded = cells.some(([, row]) => row !== cells[0][1]);
  const { width, height } = isFolded ? FOLDED_CELL : CELL;
  const centres = cells.map(([along, row]) => [along * width, row * height]);
  const cavities = centres.slice(1, -1);
  const walls = cavities.map(([x, y]) => shape("rect", { class: "cavity", x: x - width / 2, y: y - height / 2, width, height }));
  const ports = [[0, 1, "port 1"], [centres.length - 1, centres.length - 2, "port 2"]].map(([port, cavity, words]) => {
    const [x, y] = [0.85 * centres[port][0] + 0.15 * centres[cavity][0], centres[port][1]];
    return { x, y, label: shape("text", { class: "port", x, y: y + 10 }, words) };
  });
  const links = [];
  const screws = [];
  const spots = [...ports.map(({ x, y }) => [x, y]), ...cavities];
  let bridges = 0;
  for (const part of parts) {
    const [a, b] = part.between.map((node) => centres[node]);
    let [x, y] = [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
    if (Math.abs(a[0] - b[0]) / width + Math.abs(a[1] - b[1]) / height > 1) {
      // These cavities share no wall here, so their coupling is a bridge, above and below by turns.
      const side = bridges++ % 2 ? 1 : -1;
      x += 40 * Math.floor((bridges - 1) / 2) * isCrowded(spots, x, y + side * height);
      y += side * height * (part.screw ? 1 : 0.7);
      const edge = (side * height) / 2;
      links.push(shape("path", { class: "cross", d: `M${a[0]} ${a[1] + edge}V${y + 10}H${b[0]}V${b[1] + edge}` }));
      spots.push([x, part.screw ? y : y - side * 0.4 * height]);
    } else if (a !== b) {
      links.push(shape("circle", { class: "iris", cx: x, cy: y + (a[1] === b[1] ? 10 : 0), r: 20 }));
    }
    if (part.screw) screws.push(screw(part.name, x, y + 10, moves[part.name], turned[part.name], part.name === chosen));
  }
  const [xs, ys] = [0, 1].map((axis) => spots.map((spot) => spot[axis]));
  const [left, top] = [Math.min(...xs) - 45, Math.min(...ys) - height / 2 - 6];
  const right = Math.max(...xs.slice(0, 2), ...cavities.map(([x]) => x + width / 2)) + 45;
  const start = Math.min(left, ...cavities.map(([x]) => x - width / 2 - 45));
  const viewBox = [start, top, right - start, Math.max(...ys) + height / 2 + 6 - top].join(" ");
  const drawn = [...walls, ...ports.map((port) => port.label), ...links, ...screws];
  place.replaceChildren(shape("svg", { viewBox, class: isFolded || bridges ? "folded" : "", role: "img", "aria-label": "The filter's screws" }, ...drawn));
}

const isCrowded = (spots, x, y) => spots.some((spot) => Math.hypot(spot[0] - x, spot[1] - y) < 2 * RADIUS);

function screw(name, x, y, move, noted, isChosen) {
  const shown = noted ?? move;
  const kind = `screw ${shown?.way || "idle"}${noted ? " noted" : ""}${isChosen ? " chosen" : ""}`;
  const group = shape("g", { class: kind, transform: `translate(${x} ${y})`, "data-screw": name });
  if (isChosen) group.append(shape("rect", { class: "halo", x: -43, y: -66, width: 86, height: 110, rx: 12 }));
  group.append(shape("circle", { r: shown ? RADIUS + 3 : RADIUS / 2 }), shape("text", { class: "name", y: -49 }, name));
  if (shown?.way) {
    const size = Math.min(24, 108 / shown.amount.length);
    group.append(
      shape("text", { y: -13, "font-size": 18 }, (noted ? "✓" : "") + shown.way.toUpperCase()),
      shape("text", { y: 11, "font-size": size }, shown.amount),
    );
  } else if (noted) {
    group.append(shape("text", { "font-size": 18 }, "skip"));
  }
  return group;
}

/** Every bar has the same linear scale, in turns. One that runs off it ends in a point. */
export function drawBars(place, bars, chosen) {
  if (!bars) return place.replaceChildren();
  const [width, height, head] = [place.clientWidth, place.clientHeight, 38];
  const columns = (height - head) / bars.rows.length < 13 ? 2 : 1;
  const perColumn = Math.ceil(bars.rows.length / columns);
  const pitch = Math.min((height - head) / perColumn, 40);
  const size = Math.min(pitch * 0.8, width / columns / 24, 18);
  const groups = [];
  for (let column = 0; column < columns; column++) {
    const rows = bars.rows.slice(column * perColumn, (column + 1) * perColumn);
    const drawn = barColumn(rows, bars.scale, chosen, width / columns - 4, pitch, columns > 1 ? Math.min(pitch * 0.8, 13) : size, columns === 1);
    groups.push(shape("g", { transform: `translate(${(column * width) / columns} ${head})` }, ...drawn));
  }
  const title = shape("text", { class: "name", y: 9, "font-size": 15 }, "Turns still to go, live");
  place.replaceChildren(shape("svg", { role: "img", "aria-label": "Turns still to go" }, title, ...groups));
}

function barColumn(rows, scale, chosen, width, pitch, size, hasErrors) {
  const [left, right] = [3.2 * size, width - (hasErrors ? 10.6 : 4.8) * size];
  const [middle, half, height] = [(left + right) / 2, (right - left) / 2, rows.length * pitch];
  const text = (words, x, y, anchor, kind = "", fontSize = size) => shape("text", { class: kind, x, y, "text-anchor": anchor, "font-size": fontSize }, words);
  const chosenRow = rows.findIndex((row) => row.screw === chosen);
  const drawn = [
    ...(chosenRow < 0 ? [] : [shape("rect", { class: "chosen", y: chosenRow * pitch, width, height: pitch, rx: 3 })]),
    text(`${scale.amount} out`, left, -9, "start", "faint", 12),
    text(`${scale.amount} in`, right, -9, "end", "faint", 12),
    text(hasErrors ? "error" : "", width - 3, -9, "end", "faint", 12),
    ...[-1, -0.5, 0, 0.5, 1].map((at) => shape("line", { class: at ? "" : "zero", x1: middle + at * half, x2: middle + at * half, y2: height })),
  ];
  rows.forEach(({ screw: name, to_go: toGo, error }, index) => {
    const y = (index + 0.5) * pitch;
    drawn.push(text(name, 3, y, "start", "name"), text(hasErrors || !toGo ? error : "", width - 3, y, "end", "faint", size * 0.9));
    if (!toGo?.turns) return;
    const share = toGo.turns / scale.turns;
    const tip = middle + Math.sign(share) * Math.min(Math.abs(share), 1) * half;
    const end = tip - (Math.abs(share) > 1 ? Math.sign(share) * 8 : 0);
    const [top, bottom] = [y - pitch * 0.34, y + pitch * 0.34];
    drawn.push(
      shape("polygon", { class: toGo.way, points: `${middle},${top} ${end},${top} ${tip},${y} ${end},${bottom} ${middle},${bottom}` }),
      text(`${toGo.way} ${toGo.amount}`, right + 6, y, "start", "", size * 0.9),
    );
  });
  return drawn;
}
