// The filter from above with each screw's move on it, and a bar for how far each has yet to go.
import { shape } from "./common.js";

const HEIGHT = 122; // of a cavity in a line; a fold needs room for the screws in its side walls
const FOLDED_HEIGHT = 190;
const RADIUS = 36;
const LOWERED = 11; // A screw stands this far below its place, to leave room for its name.

/** `moves` are those advised and `turned` those noted, both by screw. */
export function drawSketch(place, { cells, parts }, moves, turned, chosen) {
  const isFolded = cells.some(([, row]) => row !== cells[0][1]);
  const hasSideScrews = parts.some(({ screw, between: [a, b] }) => screw && cells[a][1] !== cells[b][1]);
  const height = hasSideScrews ? FOLDED_HEIGHT : HEIGHT;
  const width = isFolded ? 176 : Math.min(Math.max(1200 / (cells.length - 1), 164), 240);
  const centres = cells.map(([along, row]) => [along * width, row * height]);
  const box = (kind, [x, y], w, h) => shape("rect", { class: kind, x: x - w / 2, y: y - h / 2, width: w, height: h });
  const drawn = centres.slice(1, -1).map((centre) => box("cavity", centre, width, height));
  const corners = centres.slice(1, -1).flatMap(([x, y]) => [-1, 1].map((side) => [x + side * width / 2, y + side * height / 2]));
  for (const [number, [x, y], [inner]] of [[1, centres[0], centres[1]], [2, centres.at(-1), centres.at(-2)]]) {
    const [wall, way] = [(x + inner) / 2, Math.sign(x - inner)];
    const end = wall + way * 112;
    drawn.unshift(
      shape("path", { class: "cavity", d: `M${end} ${y - height / 2}H${wall}V${y + height / 2}H${end}` }),
      shape("text", { class: "port", x: wall + way * 78, y: y - 2 }, "port"),
      shape("text", { class: "port", x: wall + way * 78, y: y + 22 }, String(number)),
    );
    corners.push([end, y]);
  }
  const screws = [];
  const bridges = [];
  for (const part of parts) {
    const [a, b] = part.between.map((node) => centres[node]);
    const [across, down] = [0, 1].map((axis) => Math.abs(cells[part.between[0]][axis] - cells[part.between[1]][axis]));
    const spot = [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
    if (across + down > 1) {
      // These cavities share no wall here, so their coupling is a bridge, over any that it meets.
      const [from, to] = [a[0], b[0]].sort((p, q) => p - q);
      const level = 1 + Math.max(0, ...bridges.filter((other) => other.from < to && from < other.to).map((other) => other.level));
      bridges.push({ from, to, level });
      spot[1] -= height / 2 + (part.screw ? 100 * level - 48 : 22 * level);
      const top = spot[1] + (part.screw ? LOWERED : 0);
      drawn.push(shape("path", { class: "cross", d: `M${a[0]} ${a[1] - height / 2}V${top}H${b[0]}V${b[1] - height / 2}` }));
      corners.push([spot[0], spot[1] - (part.screw ? 60 : 0)]);
    } else if (across + down) {
      drawn.push(across ? box("iris", spot, 10, part.screw ? height - 24 : 50) : box("iris", spot, 100, 10));
    }
    if (part.screw) screws.push(screw(part.name, spot[0], spot[1] + LOWERED, moves[part.name], turned[part.name], part.name === chosen));
  }
  const [[left, right], [top, bottom]] = [0, 1].map((axis) => {
    const places = corners.map((corner) => corner[axis]);
    return [Math.min(...places) - 4, Math.max(...places) + 4];
  });
  const picture = { viewBox: `${left} ${top} ${right - left} ${bottom - top}`, role: "img", "aria-label": "The filter's screws" };
  place.replaceChildren(shape("svg", picture, ...drawn, ...screws));
  place.parentElement.classList.toggle("squat", right - left < 3.6 * (bottom - top));
  place.classList.toggle("tall", isFolded || bridges.length > 0);
}

function screw(name, x, y, move, noted, isChosen) {
  const shown = noted ?? move;
  const kind = `screw ${shown?.way || "idle"}${noted ? " noted" : ""}${isChosen ? " chosen" : ""}`;
  const group = shape("g", { class: kind, transform: `translate(${x} ${y})`, "data-screw": name });
  if (isChosen) group.append(shape("rect", { class: "halo", x: -43, y: -66, width: 86, height: 110, rx: 12 }));
  group.append(shape("circle", { r: shown ? RADIUS : RADIUS / 2 }), shape("text", { class: "name", y: -49 }, name));
  if (shown?.way) {
    const size = Math.min(24, 100 / shown.amount.length);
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
  if (!bars || !place.clientHeight) return place.replaceChildren();
  const [width, height, head] = [place.clientWidth, place.clientHeight, 38];
  const columns = (height - head) / bars.rows.length < 13 ? 2 : 1;
  const perColumn = Math.ceil(bars.rows.length / columns);
  const pitch = Math.min((height - head) / perColumn, 40);
  const size = Math.min(pitch * 0.8, width / 24, columns > 1 ? 13 : 18);
  const groups = [];
  for (let column = 0; column < columns; column++) {
    const rows = bars.rows.slice(column * perColumn, (column + 1) * perColumn);
    const drawn = barColumn(rows, bars.scale, chosen, width / columns - 6, pitch, size, columns === 1);
    // A rule keeps one column's amounts apart from the next one's names.
    if (column) drawn.push(shape("line", { class: "zero", x1: -3, x2: -3, y1: -16, y2: perColumn * pitch }));
    groups.push(shape("g", { transform: `translate(${(column * width) / columns} ${head})` }, ...drawn));
  }
  const title = shape("text", { class: "name", y: 9, "font-size": 15 }, "Turns left of this advice, live");
  place.replaceChildren(shape("svg", { role: "img", "aria-label": "Turns left of this advice" }, title, ...groups));
}

function barColumn(rows, scale, chosen, width, pitch, size, hasErrors) {
  const [left, right] = [3.2 * size, width - (hasErrors ? 10.8 : 5.4) * size];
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
  rows.forEach(({ screw: name, to_go: toGo, error, instead }, index) => {
    const y = (index + 0.5) * pitch;
    drawn.push(text(name, 3, y, "start", "name"), text(hasErrors || !toGo ? error : "", width - 3, y, "end", "faint", size * 0.9));
    if (!toGo) drawn.push(text(hasErrors ? instead : "?", middle, y, "middle", "faint unknown", size * 0.9));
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
